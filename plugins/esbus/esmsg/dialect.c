/* SPDX-License-Identifier: GPL-2.0-or-later
 * The preference table of dialects, and names for the codes that it does not hold. */
#include "plugins/esbus/esmsg/dialect.h"

#include <epan/uat.h>

#define ANY_TYPE "any"

typedef struct {
    char *machine_type, *code, *name, *length; /* as typed */
    unsigned vocabulary;
    int type; /* ESMSG_UNKNOWN for any */
    LtEsmsgTerm term;
} Row;

static Row *rows;
static unsigned row_count;
static unsigned assumed_type;

static const value_string vocabulary_names[] = {{ESMSG_KEYWORDS, "Keyword"}, {ESMSG_FIELDS, "Field"}, {0, NULL}};

static const value_string layout_words[] = {
    {ESMSG_TIME, "time"},
    {ESMSG_DATA8, "count"},
    {ESMSG_DATA16, "count16"},
    {ESMSG_NAMES, "names"},
    {ESMSG_VALUES, "values"},
    {ESMSG_OPAQUE, "rest"},
    {0, NULL},
};

/* From the manual of the Grass Valley Performer, which gives neither the layouts nor the router's machine type. */
static const value_string performer_keywords[] = {
    {0x40, "STARTUP RESPONSE"}, {0x42, "CONNECT"}, {0x43, "DISCONNECT"},
    {0x46, "SPECIFIC MUTE"},    {0x60, "PRESET"},  {0, NULL},
};

static const Row *find_row(LtEsmsgVocabulary vocabulary, int type, unsigned code, unsigned shift) {
    const Row *general = NULL;
    if (type == ESMSG_UNKNOWN && assumed_type)
        type = (int)assumed_type;
    for (unsigned i = 0; i < row_count; i++) {
        const Row *row = &rows[i];
        if (row->vocabulary != vocabulary || (unsigned)row->term.code >> shift != code)
            continue;
        if (row->type == type)
            return row;
        if (row->type == ESMSG_UNKNOWN && !general)
            general = row;
    }
    return general;
}

const LtEsmsgTerm *lt_esmsg_dialect_term(wmem_allocator_t *scope, LtEsmsgVocabulary vocabulary, int type,
                                         unsigned code) {
    const Row *row = find_row(vocabulary, type, code, 0);
    if (!row)
        return NULL;
    LtEsmsgTerm *term = wmem_memdup(scope, &row->term, sizeof *term);
    term->name = wmem_strdup(scope, row->name);
    return term;
}

bool lt_esmsg_dialect_extends(LtEsmsgVocabulary vocabulary, int type, uint8_t byte) {
    return lt_esmsg_is_dialect(byte) && find_row(vocabulary, type, byte, 8);
}

static const char *extension_mnemonic(LtEsmsgVocabulary vocabulary, unsigned code) {
    if (code >> 8 == ESMSG_EXTENSION)
        return vocabulary == ESMSG_KEYWORDS ? "CEXT" : "CIEX";
    if (vocabulary == ESMSG_KEYWORDS)
        return code >> 8 == ESMSG_SERVICE_EXTENSION ? "SEXT" : NULL;
    return code >> 8 == ESMSG_FIELD_SERVICE_EXTENSION ? "SIEX" : NULL;
}

const LtEsmsgTerm *lt_esmsg_opaque_term(wmem_allocator_t *scope, LtEsmsgVocabulary vocabulary, int type,
                                        unsigned code) {
    bool keyword = vocabulary == ESMSG_KEYWORDS;
    bool could_be_router =
        !assumed_type && !try_val_to_str((uint32_t)type, lt_esmsg_shapes[ESMSG_MACHINE_TYPE].meanings);
    const char *guess = keyword && could_be_router ? try_val_to_str(code, performer_keywords) : NULL;
    LtEsmsgTerm *term = wmem_new(scope, LtEsmsgTerm);
    *term = (LtEsmsgTerm){(uint16_t)code, .mnemonic = extension_mnemonic(vocabulary, code), .layout = {ESMSG_OPAQUE}};
    const char *set = term->mnemonic ? "Extension" : lt_esmsg_is_dialect(code) ? "Dialect" : "Unassigned";
    term->name = wmem_strdup_printf(scope, "%s %s %02X%s%s%s", set, keyword ? "keyword" : "field", code,
                                    guess ? " (" : "", guess ? guess : "", guess ? " on a Performer)" : "");
    return term;
}

static bool read_number(const char *text, unsigned base, unsigned most, unsigned *number) {
    guint64 value = 0;
    if (text && base == 16 && g_ascii_strncasecmp(text, "0x", 2) == 0)
        text += 2;
    if (!text || !g_ascii_string_to_unsigned(text, base, 0, most, &value, NULL))
        return false;
    *number = (unsigned)value;
    return true;
}

static bool read_length(const char *text, LtEsmsgTerm *term) {
    unsigned length = 0;
    bool sized = read_number(text, 10, UINT16_MAX, &length);
    term->length = (uint16_t)length;
    term->layout[0] = sized ? ESMSG_SIZED : (LtEsmsgPart)str_to_val(text ? text : "", layout_words, ESMSG_NO_PART);
    return term->layout[0] != ESMSG_NO_PART;
}

/* Whether the walker would ever ask the table for this code. */
static bool is_open_to_users(LtEsmsgVocabulary vocabulary, unsigned code) {
    const LtEsmsgTerm *standard = lt_esmsg_standard_term(vocabulary, code);
    if (standard)
        return standard->layout[0] == ESMSG_OPAQUE;
    if (code > UINT8_MAX)
        return lt_esmsg_is_dialect(code) || extension_mnemonic(vocabulary, code);
    return code != ESMSG_BEGIN && code != ESMSG_END &&
           (lt_esmsg_is_dialect(code) || !extension_mnemonic(vocabulary, code << 8));
}

static const char *shown(const char *text) {
    return text ? text : "";
}

/* Works out the row's type and term. Returns what is wrong with it, or NULL. */
static char *interpret(Row *row) {
    unsigned type = 0, code = 0;
    bool any = g_ascii_strcasecmp(shown(row->machine_type), ANY_TYPE) == 0;
    if (!any && !read_number(row->machine_type, 16, UINT8_MAX, &type))
        return g_strdup_printf("Machine type \"%s\" is not a byte in hex. Give one such as 02, or \"" ANY_TYPE "\".",
                               shown(row->machine_type));
    if (!read_number(row->code, 16, UINT16_MAX, &code))
        return g_strdup_printf("Code \"%s\" is not one or two bytes in hex. Give one such as 41.", shown(row->code));
    if (!is_open_to_users(row->vocabulary, code))
        return g_strdup_printf("Code %02X has its layout from the standard. A dialect's codes are 40 to FF.", code);
    if (!row->name || !*row->name || !g_utf8_validate(row->name, -1, NULL))
        return g_strdup_printf("Code %02X has no name in UTF-8. Give it one.", code);
    row->type = any ? ESMSG_UNKNOWN : (int)type;
    row->term = (LtEsmsgTerm){.code = (uint16_t)code};
    if (!read_length(row->length, &row->term))
        return g_strdup_printf("Length \"%s\" is not a number of bytes, time, count, count16, names, values or rest.",
                               shown(row->length));
    return NULL;
}

static LtBool check_row(void *row, char **error) {
    *error = interpret(row);
    return *error == NULL;
}

static void *copy_row(void *to, const void *from, size_t size _U_) {
    Row *copy = to;
    *copy = *(const Row *)from;
    copy->machine_type = g_strdup(copy->machine_type);
    copy->code = g_strdup(copy->code);
    copy->name = g_strdup(copy->name);
    copy->length = g_strdup(copy->length);
    return copy;
}

static void free_row(void *record) {
    Row *row = record;
    g_free(row->machine_type);
    g_free(row->code);
    g_free(row->name);
    g_free(row->length);
}

UAT_CSTRING_CB_DEF(dialect, machine_type, Row)
UAT_VS_DEF(dialect, vocabulary, Row, unsigned, ESMSG_KEYWORDS, "Keyword")
UAT_CSTRING_CB_DEF(dialect, code, Row)
UAT_CSTRING_CB_DEF(dialect, name, Row)
UAT_CSTRING_CB_DEF(dialect, length, Row)

void lt_esmsg_dialect_register(module_t *preferences) {
    static uat_field_t columns[] = {
        UAT_FLD_CSTRING(dialect, machine_type, "Machine type", "VIRTUAL MACHINE TYPE in hex, such as 02, or " ANY_TYPE),
        UAT_FLD_VS(dialect, vocabulary, "Kind", vocabulary_names, "A keyword or an information field"),
        UAT_FLD_CSTRING(dialect, code, "Code", "In hex: one byte, or two in an extension set"),
        UAT_FLD_CSTRING(dialect, name, "Name", "What to call it"),
        UAT_FLD_CSTRING(dialect, length, "Length",
                        "The number of bytes after the code, or time, count, count16, names, values or rest"),
        UAT_END_FIELDS,
    };
    uat_t *table = uat_new("ESbus Dialects", sizeof(Row), "esmsg_dialects", true, (void *)&rows, &row_count,
                           UAT_AFFECTS_DISSECTION, NULL, copy_row, check_row, free_row, NULL, NULL, columns);
    prefs_register_uat_preference(preferences, "dialects", "Dialects",
                                  "Names and lengths of type-specific keywords and information fields", table);
    prefs_register_uint_preference(preferences, "machine_type", "Machine type if not heard (hex)",
                                   "The dialect of machines whose VIRTUAL MACHINE TYPE is not in the capture, or 0", 16,
                                   &assumed_type);
}
