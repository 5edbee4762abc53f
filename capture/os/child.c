/* SPDX-License-Identifier: GPL-2.0-or-later
 * Runs another program, and collects what it prints. */
#include "capture/os/child.h"

static void *read_to_end(void *stream) {
    GString *text = g_string_new(NULL);
    char part[4096];
    for (size_t count; (count = fread(part, 1, sizeof part, stream)) > 0;)
        g_string_append_len(text, part, (gssize)count);
    (void)fclose(stream);
    g_string_replace(text, "\r\n", "\n", 0);
    return g_string_free(text, FALSE);
}

int lt_child_run(const char *const *argv, char **output, char **complaints, GError **error) {
    LtChild child;
    if (!lt_child_start(&child, argv, error))
        return -1;
    (void)fclose(child.input);
    GThread *listener = g_thread_new("listener", read_to_end, child.errors);
    *output = read_to_end(child.output);
    *complaints = g_thread_join(listener);
    int status = lt_child_wait(&child, error);
    if (status < 0)
        g_prefix_error(error, "%s has crashed with ", argv[0]);
    return status;
}
