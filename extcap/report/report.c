/* SPDX-License-Identifier: GPL-2.0-or-later
 * linetap report: says what went wrong in captures, when and how often. */
#include "capture/core/error.h"
#include "capture/core/exchange.h"
#include "capture/core/protocol.h"
#include "capture/import/name-list.h"
#include "extcap/commands.h"
#include "extcap/options.h"
#include "extcap/report/reading.h"
#include "extcap/report/words.h"

#include <errno.h>
#include <glib/gstdio.h>

typedef struct {
    const char *name;
    const char *endings; /* each between spaces */
    const char *digest;
    LtReportWriter *write; /* or NULL for the copy */
    bool excerpts;
} Format;

static const Format formats[] = {
    {"text", " .txt .text ", LT_DIGEST_COMMAND, lt_report_write_text},
    {"html", " .html .htm ", LT_DIGEST_COMMAND LT_DIGEST_DECODES LT_DIGEST_TIMES, lt_report_write_html, true},
    {"json", " .json ", LT_DIGEST_COMMAND, lt_report_write_json},
    {"pcapng", " .pcapng ", LT_DIGEST_COMMAND LT_DIGEST_DECODES},
};

typedef struct {
    char *path, *format_name, *names;
    char *names_copy; /* a temporary file, so that the names are checked first and a capture is read once */
    char **decode_as, **preferences;
    gboolean check;
    const Format *format;
    LtFindings findings;
    LtProgress progress;
    FILE *file;
} Report;

static void report_clear(Report *self) {
    lt_progress_clear(&self->progress);
    lt_findings_clear(&self->findings);
    g_free(self->path);
    g_free(self->format_name);
    g_free(self->names);
    if (self->names_copy)
        (void)g_remove(self->names_copy);
    g_free(self->names_copy);
    g_strfreev(self->decode_as);
    g_strfreev(self->preferences);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Report, report_clear)

static bool choose_format(Report *self, GError **error) {
    const char *dot = strrchr(self->path, '.');
    g_autofree char *lower = g_ascii_strdown(dot ? dot : "?", -1);
    g_autofree char *ending = g_strdup_printf(" %s ", lower);
    const char *name = self->format_name || !g_str_equal(self->path, "-") ? self->format_name : formats[0].name;
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++)
        if (name ? g_str_equal(name, formats[i].name) : strstr(formats[i].endings, ending) != NULL)
            self->format = &formats[i];
    if (!self->format && name)
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "--format cannot be \"%s\": give text, html, json or pcapng",
                    name);
    else if (!self->format)
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                    "the name %s does not choose a format: end it in .txt, .html, .json or .pcapng, or add --format",
                    self->path);
    return self->format;
}

static bool parse_arguments(Report *self, int *argc, char ***argv, GError **error) {
    const GOptionEntry entries[] = {
        {"write", 'w', 0, G_OPTION_ARG_FILENAME, &self->path,
         "The file to write, whose ending chooses the format (default: standard output)", "FILE"},
        {"format", 0, 0, G_OPTION_ARG_FILENAME, &self->format_name, "text, html, json or pcapng (default: text)",
         "NAME"},
        {"check", 0, 0, G_OPTION_ARG_NONE, &self->check, "Exit with status 3 if there is a fault", NULL},
        {"names", 0, 0, G_OPTION_ARG_FILENAME, &self->names, "A router's names: a CSV file or an earlier capture",
         "FILE"},
        {"decode-as", 'd', 0, G_OPTION_ARG_FILENAME_ARRAY, &self->decode_as, "As tshark's -d, for an unusual port",
         "RULE"},
        {"preference", 'o', 0, G_OPTION_ARG_FILENAME_ARRAY, &self->preferences, "As tshark's -o", "NAME:VALUE"},
        G_OPTION_ENTRY_NULL,
    };
    if (!lt_options_parse(
            NULL, entries, "CAPTURE...",
            "Says what went wrong, when and how often. Several captures, or a folder of them, are read as one.", argc,
            argv, error))
        return false;
    if (*argc < 2) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "no capture; name one or more, a folder, or - for standard input");
        return false;
    }
    (*argv)[*argc] = NULL;
    if (!self->path)
        self->path = g_strdup("-");
    return choose_format(self, error);
}

static void add_options(GPtrArray *words, const char *flag, char **values) {
    for (; values && *values; values++) {
        g_ptr_array_add(words, (char *)flag);
        g_ptr_array_add(words, *values);
    }
}

static bool cannot_write(const Report *self, GError **error) {
    g_set_error(error, LT_ERROR, errno == EPIPE ? LT_ERROR_READER_GONE : LT_ERROR_FAILED,
                "cannot write %s: %s; write it somewhere else",
                g_str_equal(self->path, "-") ? "the report" : self->path, g_strerror(errno));
    return false;
}

/* Returns the preferences that give the names to every router's dissector. */
static char **copy_names(Report *self, GError **error) {
    g_autoptr(GPtrArray) routers = g_ptr_array_new();
    for (const LtProtocol *const *row = lt_protocols; *row; row++)
        if ((*row)->rules && (*row)->rules->routes)
            g_ptr_array_add(routers, (char *)(*row)->name);
    g_ptr_array_add(routers, NULL);
    g_autoptr(GArray) list = lt_name_list_read(self->names, (const char *const *)routers->pdata, error);
    int file = list ? g_file_open_tmp("linetap-names-XXXXXX", &self->names_copy, error) : -1;
    if (file < 0 || !g_close(file, error))
        return NULL;
    g_autofree char *table = lt_name_list_write(list);
    if (!g_file_set_contents(self->names_copy, table, -1, error))
        return NULL;
    char **preferences = g_new0(char *, routers->len);
    for (unsigned i = 0; routers->pdata[i]; i++)
        preferences[i] = g_strconcat(routers->pdata[i], "." LT_NAMES_WORD ":", self->names_copy, NULL);
    return preferences;
}

static bool read_and_write(Report *self, GError **error) {
    g_autoptr(GPtrArray) words = g_ptr_array_new();
    g_auto(GStrv) names = self->names ? copy_names(self, error) : NULL;
    if (self->names && !names)
        return false;
    add_options(words, "-o", names);
    add_options(words, "-d", self->decode_as);
    add_options(words, "-o", self->preferences);
    add_options(words, "-o", (char *[]){(char *)"gui.column.format:\"Info\",\"%i\"", NULL});
    add_options(words, "-z", (char *[]){(char *)self->format->digest, NULL});
    g_ptr_array_add(words, NULL);
    LtReportCopy *copy = self->format->write ? NULL : lt_report_copy_new(self->file);
    bool read = lt_report_read(&self->findings, (const char *const *)words->pdata, copy, &self->progress, error);
    lt_progress_clear(&self->progress);
    g_clear_pointer(&copy, lt_report_copy_finish);
    if (read && self->format->write) {
        g_autoptr(GString) text = g_string_new(NULL);
        lt_findings_finish(&self->findings);
        self->format->write(text, &self->findings);
        (void)fwrite(text->str, 1, text->len, self->file);
    }
    return read;
}

/* A report that fails leaves an earlier one as it was. A device or a pipe is written directly. */
static bool write_report(Report *self, GError **error) {
    bool standard = g_str_equal(self->path, "-");
    bool direct = standard || g_file_test(self->path, G_FILE_TEST_IS_SYMLINK) ||
                  (g_file_test(self->path, G_FILE_TEST_EXISTS) && !g_file_test(self->path, G_FILE_TEST_IS_REGULAR));
    g_autofree char *draft =
        direct ? g_strdup(self->path) : g_strdup_printf("%s.%08x.part", self->path, g_random_int());
    self->file = standard ? stdout : g_fopen(draft, "wb");
    if (!self->file)
        return cannot_write(self, error);
    bool read = read_and_write(self, error);
    bool written = fflush(self->file) == 0 && !ferror(self->file);
    written &= standard || fclose(self->file) == 0;
    bool done = read && ((written && (direct || g_rename(draft, self->path) == 0)) || cannot_write(self, error));
    if (!done && !direct)
        (void)g_remove(draft);
    return done;
}

static bool conclude(Report *self, GError **error) {
    const LtFindings *findings = &self->findings;
    unsigned problems = 0;
    for (unsigned i = 0; i < findings->files.list->len; i++) {
        const LtReportFile *file = findings->files.list->pdata[i];
        if (file->problem)
            lt_progress_remark(&self->progress, file->problem);
        problems += file->problem != NULL;
    }
    if (self->check && findings->incidents->len)
        g_set_error_literal(error, LT_ERROR, LT_ERROR_FOUND_FAULT, lt_say_outcome(findings).text);
    else if (problems)
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "%s could not be read in full; the report covers the rest",
                    lt_say_count(problems, "file").text);
    return !*error;
}

bool lt_command_report(int argc, char **argv, GError **error) {
    g_auto(Report) self = {0};
    if (!parse_arguments(&self, &argc, &argv, error))
        return false;
    lt_findings_init(&self.findings, self.format->excerpts);
    if (!lt_report_files_open(&self.findings.files, argv + 1, self.path, error))
        return false;
    /* A monitor that reads only the first line still gets its status. */
    if (!write_report(&self, error) && !g_error_matches(*error, LT_ERROR, LT_ERROR_READER_GONE))
        return false;
    g_clear_error(error);
    return conclude(&self, error);
}
