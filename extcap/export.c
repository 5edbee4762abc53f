/* SPDX-License-Identifier: GPL-2.0-or-later
 * linetap export: writes a capture as a wire log. */
#include "capture/core/error.h"
#include "capture/import/import.h"
#include "capture/import/run.h"
#include "capture/import/wirelog.h"
#include "extcap/choice.h"
#include "extcap/commands.h"
#include "extcap/options.h"
#include "extcap/progress.h"

#include <errno.h>
#include <stdio.h>

#define BATCH 65536

static void remark(void *progress, const char *text) {
    lt_progress_remark(progress, text);
}

static void surveying(void *progress) {
    lt_progress_show(progress, "looking through the input");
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
    g_auto(LtChoiceOptions) choice = {0};
    g_auto(LtProgress) progress = {0};
    LtImportOptions options = {.remark = remark, .surveying = surveying, .user = &progress};
    const GOptionEntry entries[] = {LT_CHOICE_ENTRIES(&choice), G_OPTION_ENTRY_NULL};
    if (!lt_options_parse(NULL, entries, "CAPTURE...",
                          "Writes a capture, or a run of rotated files, as a wire log on standard output.", &argc,
                          &argv, error) ||
        !lt_choice_options_apply(&choice, &options.choice, error))
        return false;
    bool run = lt_run_is_meant(argv + 1);
    if (argc != 2 && !run) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                    "export takes one capture, or the files of one run; name it, or - for standard input");
        return false;
    }
    LtInput *input = progress.inputs[LT_LINE_A] =
        run ? lt_run_open(argv + 1, "-", error) : lt_input_open(argv[1], error);
    if (!input || !lt_input_check_output(input, "-", error))
        return false;
    g_autoptr(LtReader) reader = lt_import_open(input, &options, error);
    return reader && write_log(reader, &progress, error);
}
