/* SPDX-License-Identifier: GPL-2.0-or-later
 * Native Protocol in words, for the Info column, the tree and findings. */
#include "capture/protocols/gvnative/describe.h"

typedef struct {
    LtText *text;
    LtLabels labels;
    const LtGvnativeMessage *message;
    const LtGvnativeCommand *request;
} Writer;

static void add_index(LtText *text, unsigned space, uint32_t index) {
    if (space == LT_NAMES_OF_DESTS)
        lt_text_add(text, "dest ");
    else if (space == LT_NAMES_OF_SOURCES)
        lt_text_add(text, "source ");
    else
        lt_text_add(text, "level ");
    lt_text_number(text, index);
    if (space == LT_NAMES_OF_LEVELS)
        return;
    lt_text_add(text, " (panel ");
    lt_text_number(text, index + 1);
    lt_text_add(text, ")");
}

void lt_gvnative_describe_id(LtText *text, LtLabels labels, unsigned space, LtId id) {
    const char *name = lt_label(labels, space, id);
    if (name)
        lt_text_add(text, name);
    else if (id == LT_NO_ID)
        lt_text_add(text, space == LT_NAMES_OF_DESTS ? "a destination" : "a source");
    else if (space == LT_NAMES_OF_SOURCES && id >= GV_NO_SOURCE)
        lt_text_add(text, "no source");
    else
        add_index(text, space, id);
}

/* "levels 0,2-6", or the name of a single level. */
static void add_levels(LtText *text, LtLabels labels, uint32_t levels) {
    if (levels == 0 || levels == GV_ALL_LEVELS) {
        lt_text_add(text, levels ? "all levels" : "no level");
        return;
    }
    if ((levels & (levels - 1)) == 0) {
        lt_gvnative_describe_id(text, labels, LT_NAMES_OF_LEVELS, (LtId)g_bit_nth_lsf(levels, -1));
        return;
    }
    const char *before = "levels ";
    for (uint32_t level = 0; level < GV_LEVEL_COUNT; level++) {
        if (!(levels >> level & 1))
            continue;
        uint32_t first = level;
        while (level + 1 < GV_LEVEL_COUNT && levels >> (level + 1) & 1)
            level++;
        lt_text_add(text, before);
        lt_text_number(text, first);
        if (level > first) {
            lt_text_add(text, "-");
            lt_text_number(text, level);
        }
        before = ",";
    }
}

void lt_gvnative_describe_route(LtText *text, LtLabels labels, const LtGvnativeRoute *route) {
    lt_gvnative_describe_id(text, labels, LT_NAMES_OF_SOURCES, route->source);
    lt_text_add(text, LT_ARROW);
    lt_gvnative_describe_id(text, labels, LT_NAMES_OF_DESTS, route->dest);
    if (route->levels != GV_ALL_LEVELS) {
        lt_text_add(text, " on ");
        add_levels(text, labels, route->levels);
    }
}

static void add_changes(LtText *text, uint32_t changes) {
    bool any = false;
    for (size_t i = 0; i < GV_CHANGE_COUNT; i++) {
        if (changes & lt_gvnative_changes[i].mask) {
            lt_text_add(text, any ? ", " : "");
            lt_text_add(text, lt_gvnative_changes[i].word);
            any = true;
        }
    }
    lt_text_add(text, any ? "" : "none");
}

/* A router's own definition, if the capture has it, comes before ours. */
static void add_error(LtText *text, LtLabels labels, const LtGvnativeValue *value) {
    const char *words = lt_label(labels, GV_ERROR_NAMES, value->number);
    words = words ? words : lt_value_name(value->number, lt_gvnative_error_meanings);
    if (words && value->type == GV_ERROR)
        lt_text_format(text, "%s (error %02X)", words, value->number);
    else
        lt_text_format(text, "error %02X", value->number);
}

static void add_number(LtText *text, const LtGvnativeValue *value) {
    if (value->type == GV_INTERVAL && value->number == 0) {
        lt_text_add(text, "off");
        return;
    }
    lt_text_number(text, value->number);
    lt_text_add(text, value->type == GV_INTERVAL ? " s" : "");
}

void lt_gvnative_describe_value(LtText *text, LtLabels labels, const LtGvnativeMessage *message,
                                const LtGvnativeValue *value) {
    const LtGvnativeParameterType *type = &lt_gvnative_parameters[value->type];
    const char *wire = (const char *)lt_gvnative_text(message, value);
    LtGvnativeSyntax syntax = value->valid ? type->syntax : GV_AS_TEXT;
    const char *words = syntax == GV_AS_MCPU ? lt_value_name(value->number, type->meanings) : NULL;
    switch (syntax) {
    case GV_AS_INDEX:
        lt_gvnative_describe_id(text, labels, type->names, value->number);
        return;
    case GV_AS_NUMBER:
        add_number(text, value);
        return;
    case GV_AS_CODE:
        add_error(text, labels, value);
        return;
    case GV_AS_BITMAP:
        add_levels(text, labels, value->number);
        return;
    case GV_AS_CHANGES:
        add_changes(text, value->number);
        return;
    case GV_AS_SWITCH:
        lt_text_add(text, value->number ? "on" : "off");
        return;
    case GV_AS_DATE:
        lt_text_format(text, "%.4s-%.2s-%.2s %.2s:%.2s:%.2s", wire, wire + 4, wire + 6, wire + 8, wire + 10, wire + 12);
        return;
    case GV_AS_FLAG:
        return;
    default:
        if (words)
            lt_text_add(text, words);
        else
            lt_text_name(text, lt_gvnative_text(message, value), value->length);
    }
}

/* Returns whether any of the values plays that part. */
static bool add_slot(const Writer *writer, LtGvnativeValues values, char slot) {
    bool found = false;
    for (const LtGvnativeValue *value = values.begin; value < values.end; value++) {
        if (value->slot != slot || value->length == 0)
            continue;
        const LtGvnativeParameterType *type = &lt_gvnative_parameters[value->type];
        if (type->syntax == GV_AS_FLAG && !(value->valid && value->number))
            continue;
        /* A list of names gives each its index. */
        if (writer->message->command->role == GV_NAMES && type->syntax == GV_AS_INDEX && value->valid) {
            lt_text_add(writer->text, value[-1].length ? " = " : "no name = ");
            add_index(writer->text, type->names, value->number);
        } else {
            bool after_space = writer->text->length && writer->text->text[writer->text->length - 1] == ' ';
            if (type->before[0])
                lt_text_add(writer->text, type->before + (after_space && type->before[0] == ' '));
            lt_gvnative_describe_value(writer->text, writer->labels, writer->message, value);
        }
        found = true;
    }
    return found;
}

static void add_request(const Writer *writer) {
    const LtGvnativeValue *letters = lt_gvnative_blamed_command(writer->message);
    if (!letters && (!writer->request || writer->request->unknown))
        return;
    lt_text_add(writer->text, " ");
    if (letters)
        lt_text_wire(writer->text, lt_gvnative_text(writer->message, letters), letters->length);
    else
        lt_text_add(writer->text, writer->request->code);
}

/* Writes `words` up to their end or to $*, and returns whether it met that. */
static bool fill_in(const Writer *writer, const char *words, size_t entry) {
    LtGvnativeValues own = lt_gvnative_entry(writer->message, entry), head = lt_gvnative_head(writer->message);
    for (;; words += 2) {
        const char *start = words;
        while (*words && *words != '$')
            words++;
        if (words > start)
            lt_text_part(writer->text, start, (size_t)(words - start));
        if (!*words || words[1] == '*')
            return *words;
        char slot = words[1];
        if (slot == GV_SLOT_REQUEST)
            add_request(writer);
        else if (!add_slot(writer, own, slot) && !add_slot(writer, head, slot) &&
                 (slot == GV_SLOT_DEST || slot == GV_SLOT_SOURCE))
            lt_text_add(writer->text, "?");
    }
}

void lt_gvnative_describe_entry(LtText *text, LtLabels labels, const LtGvnativeMessage *message, size_t entry) {
    fill_in(&(Writer){text, labels, message, NULL}, message->command->entry_text, entry);
}

void lt_gvnative_describe_message(LtText *text, LtLabels labels, const LtGvnativeMessage *message,
                                  const LtGvnativeCommand *request) {
    const LtGvnativeCommand *command = message->command;
    if (command->unknown) {
        lt_text_format(text, "%s ", command->title);
        lt_text_wire(text, lt_gvnative_code(message), 2);
    }
    const char *words = message->bare && command->bare_text ? command->bare_text : command->text;
    if (!fill_in(&(Writer){text, labels, message, request}, words, SIZE_MAX))
        return;
    for (size_t entry = 0; entry < message->entry_count && !text->full; entry++) {
        lt_text_add(text, entry ? ", " : "");
        lt_gvnative_describe_entry(text, labels, message, entry);
    }
}

void lt_gvnative_describe_nak(LtText *text, int code) {
    const char *meaning = lt_value_name((uint32_t)code, lt_gvnative_nak_meanings);
    if (code < 0)
        lt_text_add(text, "NAK with no code");
    else
        lt_text_format(text, "NAK %02X: %s", code, meaning ? meaning : "unknown code");
}
