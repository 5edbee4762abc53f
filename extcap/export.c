/* SPDX-License-Identifier: GPL-2.0-or-later
 * linetap export: writes a capture as a wire log. */
#include "capture/core/error.h"
#include "capture/import/import.h"
#include "capture/import/wirelog.h"
#include "extcap/commands.h"
#include "extcap/options.h"
#include "extcap/progress.h"

#include <errno.h>
#include <stdio.h>

#define BATCH 65536

static void remark(void *progress, const char *text) {
    lt_progress_remark(progress, text);
}

static bool flush(GString *rows, GError **error) {
    bool written = fwrite(rows->str, 1, rows->len, stdout) == rows->len && fflush(stdout) == 0;
    if (!written)
        g_set_error(error, LT_ERROR, errno == EPIPE ? LT_ERROR_READER_GONE : LT_ERROR_FAILED,
                    "cannot write the wire log: %s; send it somewhere else", g_strerror(errno));
    g_string_truncate(rows, 0);
    return written;
}

static bool write_log(LtReader *reader, LtProgress *progress, GError **error) {
    g_autoptr(GString) rows = g_string_new(NULL);
    g_autoptr(GError) fault = NULL;
    LtLink link = reader->link;
    LtRead read;
    lt_wirelog_append_header(rows, &link);
    while (reader->next(reader, &read, &fault)) {
        if (lt_import_follow_link(&link, &reader->link))
            lt_wirelog_append_link(rows, &link);
        lt_wirelog_append_read(rows, &link, &read);
        if (rows->len >= BATCH && !flush(rows, error))
            return false;
        lt_progress_count(progress, &read, "exporting");
    }
    if (!flush(rows, error))
        return false;
    if (!fault)
        return true;
    g_propagate_error(error, g_steal_pointer(&fault));
    return false;
}

bool lt_command_export(int argc, char **argv, GError **error) {
    if (!lt_options_parse(NULL, NULL, "CAPTURE", "Writes a capture as a wire log, on standard output.", &argc, &argv,
                          error))
        return false;
    if (argc != 2) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "export takes one capture; name it, or - for standard input");
        return false;
    }
    g_auto(LtProgress) progress = {.inputs = {lt_input_open(argv[1], error)}};
    LtInput *input = progress.inputs[LT_LINE_A];
    if (!input || !lt_input_check_output(input, "-", error))
        return false;
    const LtImportOptions options = {.remark = remark, .user = &progress};
    g_autoptr(LtReader) reader = lt_import_open(input, &options, error);
    return reader && write_log(reader, &progress, error);
}
