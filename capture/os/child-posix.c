/* SPDX-License-Identifier: GPL-2.0-or-later
 * Runs another program on a POSIX system. */
#include "capture/core/error.h"
#include "capture/os/child.h"

#include <errno.h>
#include <sys/wait.h>

bool lt_child_start(LtChild *child, const char *const *argv, GError **error) {
    int input, output, errors;
    if (!g_spawn_async_with_pipes(NULL, (char **)argv, NULL, G_SPAWN_DO_NOT_REAP_CHILD, NULL, NULL, &child->pid, &input,
                                  &output, &errors, error))
        return false;
    child->input = fdopen(input, "wb");
    child->output = fdopen(output, "rb");
    child->errors = fdopen(errors, "rb");
    return true;
}

int lt_child_wait(const LtChild *child, GError **error) {
    int status = 0;
    while (waitpid(child->pid, &status, 0) < 0 && errno == EINTR)
        continue;
    if (WIFEXITED(status))
        return WEXITSTATUS(status);
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "the signal \"%s\"", g_strsignal(WTERMSIG(status)));
    return -1;
}
