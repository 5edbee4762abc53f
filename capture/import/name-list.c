/* SPDX-License-Identifier: GPL-2.0-or-later
 * A router's names from outside a capture. docs/router-links.md describes the table. */
#include "capture/import/name-list.h"

#include "capture/core/error.h"
#include "capture/core/printable.h"
#include "capture/import/table.h"
#include "capture/import/text.h"
#include "capture/os/child.h"
#include "capture/os/wireshark.h"

#define EXAMPLE "a header such as Kind,Number,Name, and rows such as source,1,CAM 1"

enum { NONE = -1, MOST_NAMES = 1 << 20, HIGHEST_MATRIX = 255, HIGHEST_LEVEL = 65534, MAGIC_SIZE = 4 };

/* Words are compared in lower case, with only their letters. Each is between spaces. */
static const char *const kind_words[LT_NAMES_OWN] = {
    [LT_NAMES_OF_DESTS] = " destination destinations dest dests dst output outputs out d ",
    [LT_NAMES_OF_SOURCES] = " source sources src input inputs in s ",
    [LT_NAMES_OF_LEVELS] = " level levels lvl l ",
};
static const char number_words[] = " number no nr num id index port # ";
static const char name_words[] = " name names label mnemonic alias ";
static const char kind_column_words[] = " kind type category direction io ";

/* The numbers and names of each kind. Those of LT_NAMES_NONE serve any kind. */
typedef struct {
    int kind, matrix, level;
    int number[LT_NAMES_OWN], name[LT_NAMES_OWN];
} Columns;

typedef struct {
    const char *path;
    uint64_t line;
    char separator; /* 0 until the table starts */
    Columns columns;
    const char *cells[LT_TABLE_MAX_CELLS];
    GArray *list;
    GHashTable *names; /* by space and number */
} Reader;

static void clear_named(void *named) {
    g_free((char *)((LtNamed *)named)->name);
}

GArray *lt_name_list_new(void) {
    GArray *list = g_array_new(false, false, sizeof(LtNamed));
    g_array_set_clear_func(list, clear_named);
    return list;
}

static char *letters_of(const char *cell) {
    GString *letters = g_string_new(NULL);
    for (; *cell; cell++)
        if (g_ascii_isalnum(*cell) || *cell == '#')
            g_string_append_c(letters, g_ascii_tolower(*cell));
    return g_string_free(letters, false);
}

static bool is_among(const char *words, const char *letters, size_t length) {
    g_autofree char *word = g_strdup_printf(" %.*s ", (int)length, letters);
    return strstr(words, word);
}

static unsigned kind_of(const char *letters, size_t length) {
    for (unsigned kind = LT_NAMES_NONE + 1; kind < LT_NAMES_OWN; kind++)
        if (is_among(kind_words[kind], letters, length))
            return kind;
    return LT_NAMES_NONE;
}

static unsigned kind_of_cell(const char *cell) {
    g_autofree char *letters = letters_of(cell);
    return kind_of(letters, strlen(letters));
}

static void set_once(int *column, int place) {
    if (*column == NONE)
        *column = place;
}

/* A heading is a kind, a role, or both: "Source", "Name", "Source name". `bare` takes those that are only a kind. */
static void take_heading(Columns *columns, int *bare, const char *cell, int place) {
    g_autofree char *letters = letters_of(cell);
    size_t length = strlen(letters);
    if (is_among(kind_column_words, letters, length))
        set_once(&columns->kind, place);
    else if (g_str_equal(letters, "matrix"))
        set_once(&columns->matrix, place);
    for (size_t cut = 0; cut <= length; cut++) {
        unsigned kind = kind_of(letters, cut);
        if (cut && (!kind || cut == 1))
            continue;
        if (kind && cut == length)
            set_once(&bare[kind], place);
        else if (is_among(number_words, letters + cut, length - cut))
            set_once(&columns->number[kind], place);
        else if (is_among(name_words, letters + cut, length - cut))
            set_once(&columns->name[kind], place);
    }
}

static Columns no_columns(void) {
    return (Columns){NONE, NONE, NONE, {NONE, NONE, NONE, NONE}, {NONE, NONE, NONE, NONE}};
}

static bool read_header(Columns *columns, const char *const *cells) {
    int bare[LT_NAMES_OWN] = {NONE, NONE, NONE, NONE};
    *columns = no_columns();
    for (int place = 0; place < LT_TABLE_MAX_CELLS; place++)
        if (*cells[place])
            take_heading(columns, bare, cells[place], place);
    int *number = columns->number, *name = columns->name;
    if (columns->kind != NONE && number[LT_NAMES_NONE] != NONE && name[LT_NAMES_NONE] != NONE) {
        columns->level = bare[LT_NAMES_OF_LEVELS];
        return true;
    }
    columns->kind = NONE;
    int spare_name = name[LT_NAMES_NONE];
    bool any = false;
    for (unsigned kind = LT_NAMES_NONE + 1; kind < LT_NAMES_OWN; kind++) {
        if (kind == LT_NAMES_OF_LEVELS && any && name[kind] == NONE) {
            columns->level = bare[kind];
            break;
        }
        if (number[kind] == NONE && (name[kind] != NONE || spare_name != NONE))
            number[kind] = bare[kind];
        else
            set_once(&name[kind], bare[kind]);
        if (name[kind] == NONE && number[kind] != NONE && any && name[LT_NAMES_NONE] != NONE)
            return false; /* one column of names cannot serve two kinds */
        if (number[kind] != NONE)
            set_once(&name[kind], spare_name);
        set_once(&number[kind], number[LT_NAMES_NONE]);
        any |= number[kind] != NONE && name[kind] != NONE;
    }
    return any;
}

static bool refuse(const Reader *reader, const char *cell, const char *complaint, GError **error) {
    g_autofree char *shown = lt_printable(cell, (gssize)MIN(strlen(cell), LT_NAME_LIMIT));
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "%s, line %" G_GUINT64_FORMAT ": \"%s\" %s", reader->path,
                reader->line, shown, complaint);
    return false;
}

/* A spreadsheet may add decimals, or a mark that keeps a cell as text. */
static bool parse_number(const char *cell, uint32_t highest, uint32_t *number) {
    cell += strspn(cell, "'=\"+");
    bool hex = g_ascii_strncasecmp(cell, "0x", 2) == 0;
    char *end = NULL;
    guint64 value = g_ascii_isdigit(*cell) ? g_ascii_strtoull(cell, &end, hex ? 16 : 10) : 0;
    *number = (uint32_t)value;
    return end && value <= highest && g_regex_match_simple("^([.,]00?)?\"?$", end, 0, 0);
}

static bool read_number(const Reader *reader, int column, uint32_t highest, uint32_t *number, GError **error) {
    if (column == NONE || !*reader->cells[column] || parse_number(reader->cells[column], highest, number))
        return true;
    g_autofree char *complaint = g_strdup_printf("is not a number from 0 to %u: correct it", highest);
    return refuse(reader, reader->cells[column], complaint, error);
}

/* What is not UTF-8 is in the code page of a Western spreadsheet. */
static char *name_of(const char *cell) {
    g_autofree char *converted =
        g_utf8_validate(cell, -1, NULL) ? NULL : g_convert(cell, -1, "UTF-8", "WINDOWS-1252", NULL, NULL, NULL);
    char *name = lt_printable(converted ? converted : cell, -1);
    if (strlen(name) > LT_NAME_LIMIT)
        *g_utf8_find_prev_char(name, name + LT_NAME_LIMIT + 1) = '\0';
    return name;
}

static bool take_name(Reader *reader, unsigned kind, unsigned pair, GError **error) {
    const Columns *columns = &reader->columns;
    if (columns->number[pair] == NONE || columns->name[pair] == NONE || !*reader->cells[columns->name[pair]])
        return true;
    const char *cell = reader->cells[columns->name[pair]];
    uint32_t number = LT_NO_ID, matrix = 0, level = LT_NO_ID;
    if (!read_number(reader, columns->number[pair], LT_NAMED - 1, &number, error) ||
        !read_number(reader, columns->matrix, HIGHEST_MATRIX, &matrix, error) ||
        (kind == LT_NAMES_OF_SOURCES && !read_number(reader, columns->level, HIGHEST_LEVEL, &level, error)))
        return false;
    if (*cell == '"' && !strchr(cell + 1, '"'))
        return refuse(reader, cell, "has a line break or an open quote: remove it", error);
    if (number == LT_NO_ID)
        return refuse(reader, cell, "has no number: give it one", error);
    if (reader->list->len == MOST_NAMES)
        return refuse(reader, cell, "is past the limit of 1,048,576 names: shorten the table", error);
    LtNamed named = {lt_name_space(kind, (int)matrix, level), number, name_of(cell)};
    g_array_append_val(reader->list, named);
    char *key = g_strdup_printf("%u %u", named.space, number);
    const char *earlier = g_hash_table_lookup(reader->names, key);
    g_hash_table_insert(reader->names, key, (char *)named.name);
    return !earlier || g_str_equal(earlier, named.name) ||
           refuse(reader, cell, "is a second name for its number: remove one, or add a Level or Matrix column", error);
}

static bool take_cells(Reader *reader, GError **error) {
    if (reader->columns.kind != NONE) {
        const char *cell = reader->cells[reader->columns.kind];
        unsigned kind = kind_of_cell(cell);
        if (!kind && *reader->cells[reader->columns.name[LT_NAMES_NONE]])
            return refuse(reader, cell, "is not a kind: write source, destination or level", error);
        return take_name(reader, kind, LT_NAMES_NONE, error);
    }
    for (unsigned kind = LT_NAMES_NONE + 1; kind < LT_NAMES_OWN; kind++)
        if (!take_name(reader, kind, kind, error))
            return false;
    return true;
}

/* A row that holds a number is no header, even if its names read like headings. */
static bool holds_number(const char *const *cells, size_t count) {
    uint32_t number = 0;
    for (size_t i = 0; i < MIN(count, LT_TABLE_MAX_CELLS); i++)
        if (parse_number(cells[i], UINT32_MAX, &number))
            return true;
    return false;
}

/* Rows before the table are titles. A later header starts another table. */
static bool take_row(Reader *reader, char *row, GError **error) {
    char separator = reader->separator;
    if (!separator)
        separator = lt_table_separator(row);
    size_t count = lt_table_split(row, separator, reader->cells);
    bool numbered = holds_number(reader->cells, count);
    Columns header;
    if (!numbered && read_header(&header, reader->cells)) {
        reader->columns = header;
        reader->separator = separator;
        return true;
    }
    if (!reader->separator && count == 3 && kind_of_cell(reader->cells[0]) && holds_number(reader->cells + 1, 1)) {
        reader->columns = no_columns();
        reader->columns.kind = 0;
        reader->columns.number[LT_NAMES_NONE] = 1;
        reader->columns.name[LT_NAMES_NONE] = 2;
        reader->separator = separator;
    }
    return !reader->separator || *reader->cells[0] == '#' || take_cells(reader, error);
}

static GArray *read_table(LtInput *input, const char *remedy, GError **error) {
    g_autoptr(LtTextFile) text = lt_text_file_new(input);
    g_autoptr(GArray) list = lt_name_list_new();
    g_autoptr(GHashTable) names = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    Reader reader = {.path = lt_input_name(input), .list = list, .names = names};
    for (LtRow row; lt_text_file_next(text, &row, error);) {
        reader.line = row.number;
        if (row.binary || row.cut) {
            g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "%s is not plain text: %s", reader.path, remedy);
            return NULL;
        }
        if (!take_row(&reader, row.text, error))
            return NULL;
    }
    if (!*error && !list->len)
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "%s holds no names: %s", reader.path, remedy);
    return *error ? NULL : g_steal_pointer(&list);
}

static bool is_capture(const char *start) {
    static const char *const magics[] = {"\n\r\r\n",         "\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4",
                                         "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d", "\x1f\x8b"};
    for (size_t i = 0; i < G_N_ELEMENTS(magics); i++)
        if (g_str_has_prefix(start, magics[i]))
            return true;
    return false;
}

/* The dissectors know every carrier, so tshark does the reading. A capture that is cut short still gives its names. */
static GArray *read_capture(const char *path, const char *const *protocols, GError **error) {
    g_autoptr(GPtrArray) words = g_ptr_array_new_with_free_func(g_free);
    g_ptr_array_add(words, lt_wireshark_find_tshark());
    if (!words->pdata[0]) {
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "tshark is needed to take names from %s: install it", path);
        return NULL;
    }
    g_ptr_array_add(words, g_strdup("-nqr"));
    g_ptr_array_add(words, g_strdup(path));
    for (; *protocols; protocols++)
        g_ptr_array_add(words, g_strconcat("-z", *protocols, "," LT_NAMES_WORD, NULL));
    g_ptr_array_add(words, NULL);
    g_autofree char *table = NULL, *complaints = NULL;
    g_setenv(LT_READING_NAMES, "1", true);
    int status = lt_child_run((const char *const *)words->pdata, &table, &complaints, error);
    g_unsetenv(LT_READING_NAMES);
    if (status < 0)
        return NULL;
    g_autoptr(LtInput) input = lt_input_from_memory(path, table, strlen(table));
    return read_table(input, status ? g_strstrip(complaints) : "record while the controller starts and asks for them",
                      error);
}

GArray *lt_name_list_read(const char *path, const char *const *protocols, GError **error) {
    g_autoptr(LtInput) input = lt_input_open(path, error);
    char start[MAGIC_SIZE + 1] = "";
    if (!input || lt_input_read_fully(input, start, MAGIC_SIZE, error) < 0)
        return NULL;
    return is_capture(start) ? read_capture(path, protocols, error)
                             : read_table(input, "save it as CSV with " EXAMPLE, error);
}

static int compare_named(const void *left, const void *right) {
    const LtNamed *a = left, *b = right;
    return a->space != b->space ? (a->space > b->space) - (a->space < b->space)
                                : (a->number > b->number) - (a->number < b->number);
}

char *lt_name_list_write(GArray *list) {
    static const char *const kinds[LT_NAMES_OWN] = {
        [LT_NAMES_OF_DESTS] = "destination", [LT_NAMES_OF_SOURCES] = "source", [LT_NAMES_OF_LEVELS] = "level"};
    GString *table = g_string_new(list->len ? "Kind,Number,Name,Matrix,Level\n" : "");
    g_array_sort(list, compare_named);
    for (unsigned i = 0; i < list->len; i++) {
        const LtNamed *named = &g_array_index(list, LtNamed, i);
        unsigned kind = (uint8_t)named->space, matrix = (uint8_t)(named->space >> 8), level = named->space >> 16;
        if (kind >= LT_NAMES_OWN || !kinds[kind])
            continue;
        g_autoptr(GString) name = g_string_new(named->name);
        g_string_replace(name, "\"", "\"\"", 0);
        g_string_append_printf(table, "%s,%u,\"%s\",%u,", kinds[kind], named->number, name->str, matrix);
        if (level)
            g_string_append_printf(table, "%u", level - 1);
        g_string_append_c(table, '\n');
    }
    return g_string_free(table, false);
}
