/* SPDX-License-Identifier: GPL-2.0-or-later
 * A port as a path to a device file. */
#include "capture/os/ports.h"

#include <errno.h>
#include <grp.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

char *lt_port_resolve(const char *path) {
    return realpath(path, NULL);
}

char *lt_port_link_stamp(const char *path) {
    struct stat link;
    if (lstat(path, &link) != 0 || !S_ISLNK(link.st_mode))
        return NULL;
    return g_strdup_printf("%ju %jd.%ld", (uintmax_t)link.st_ino, (intmax_t)link.st_ctim.tv_sec, link.st_ctim.tv_nsec);
}

static char *explain_no_access(const char *path, const struct stat *status) {
    const struct group *group = getgrgid(status->st_gid);
    if (!group || !status->st_gid || !(status->st_mode & S_IRGRP))
        return g_strdup_printf("No permission for %s, and no group gives it. Add a udev rule, or record as root.",
                               path);
    if (g_strv_contains((const char *const *)group->gr_mem, g_get_user_name()))
        return g_strdup_printf("No permission for %s yet: you are in the group %s, but must log in again.", path,
                               group->gr_name);
    return g_strdup_printf("No permission for %s. Run \"sudo usermod -aG %s %s\", and log in again.", path,
                           group->gr_name, g_get_user_name());
}

char *lt_port_obstacle(const char *path) {
    struct stat status;
    if (stat(path, &status) != 0)
        return g_strdup_printf("%s: %s. Plug the adapter in, and see \"linetap ports\".", path, g_strerror(errno));
    if (!S_ISCHR(status.st_mode))
        return g_strdup_printf("%s is not a serial port. See \"linetap ports\".", path);
    return access(path, R_OK) == 0 ? NULL : explain_no_access(path, &status);
}
