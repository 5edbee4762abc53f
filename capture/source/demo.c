/* SPDX-License-Identifier: GPL-2.0-or-later
 * The demos: a protocol's simulator, or else its built-in samples played round and round. */
#include "capture/source/demo.h"

#include "capture/core/error.h"
#include "capture/core/protocol.h"
#include "capture/import/import.h"
#include "capture/source/samples.h"

#include <string.h>

#define LEAD_IN (50 * LT_MILLISECOND)
#define PAUSE (500 * LT_MILLISECOND)

typedef struct {
    LtReader reader;
    const char *text;
    LtReader *round;  /* one playing of the sample */
    bool fresh;       /* it has given no read yet */
    LtTime start;     /* of this round */
    LtTime shift;     /* from the sample's times to ours */
    LtTime last_time; /* of any read */
} Loop;

static bool begin_round(Loop *self, LtTime start, GError **error) {
    g_clear_pointer(&self->round, lt_reader_free);
    self->round = lt_import_open_memory("the demo", self->text, strlen(self->text), error);
    self->start = start;
    self->fresh = true;
    return self->round != NULL;
}

static bool loop_next(LtReader *reader, LtRead *read, GError **error) {
    Loop *self = (Loop *)reader;
    while (!self->round->next(self->round, read, NULL))
        if (self->fresh || !begin_round(self, self->last_time + PAUSE, error))
            return false;
    if (self->fresh)
        self->shift = self->start - read->time;
    self->fresh = false;
    self->last_time = read->time += self->shift;
    return true;
}

static void loop_free(LtReader *reader) {
    Loop *self = (Loop *)reader;
    g_clear_pointer(&self->round, lt_reader_free);
    g_free(self);
}

static LtReader *loop_new(const char *text, GError **error) {
    Loop *self = g_new(Loop, 1);
    *self = (Loop){.reader = {.next = loop_next, .free = loop_free}, .text = text};
    if (!begin_round(self, LEAD_IN, error)) {
        g_free(self);
        return NULL;
    }
    self->reader.link = self->round->link;
    return &self->reader;
}

static const char *sample_of(const char *protocol, bool faulty) {
    g_autofree char *name = g_strconcat(protocol, faulty ? "-faulty" : "-healthy", NULL);
    return lt_sample_text(name);
}

static bool has_demo(const LtProtocol *protocol, bool faulty) {
    return protocol->new_simulation || sample_of(protocol->name, faulty);
}

char **lt_demo_names(void) {
    g_autoptr(GStrvBuilder) names = g_strv_builder_new();
    for (const LtProtocol *const *row = lt_protocols; *row; row++) {
        g_autofree char *faulty = g_strconcat((*row)->name, "-faulty", NULL);
        if (has_demo(*row, false))
            g_strv_builder_add(names, (*row)->name);
        if (has_demo(*row, true))
            g_strv_builder_add(names, faulty);
    }
    return g_strv_builder_end(names);
}

/* Takes `word`, and a hyphen before it, off the end of `name`. */
static bool cut_word(char *name, const char *word) {
    if (!g_str_has_suffix(name, word))
        return false;
    size_t length = strlen(name) - strlen(word);
    name[length && name[length - 1] == '-' ? length - 1 : length] = '\0';
    return true;
}

/* People use one name for a protocol and for its serial form. */
static bool are_forms_of_one(const LtProtocol *a, const LtProtocol *b) {
    return (a->carries && a->carries == b->id) || (b->carries && b->carries == a->id);
}

LtReader *lt_demo_open(const char *name, LtProtocolId protocol, GError **error) {
    g_autofree char *stem = g_ascii_strdown(name, -1);
    bool faulty = !cut_word(stem, "healthy") && cut_word(stem, "faulty");
    const LtProtocol *named = *stem ? lt_protocol_find(stem, NULL) : lt_protocol(protocol);
    if (named && are_forms_of_one(named, lt_protocol(protocol)))
        named = lt_protocol(protocol);
    bool borrows = named == &lt_protocol_raw || named == &lt_protocol_auto; /* the first protocol's traffic */
    if (!named || !(borrows || has_demo(named, faulty))) {
        g_auto(GStrv) names = lt_demo_names();
        g_autofree char *list = g_strjoinv(", ", names);
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "there is no demo \"%s\": choose from %s", name, list);
        return NULL;
    }
    const LtProtocol *played = borrows ? lt_protocols[0] : named;
    LtReader *demo =
        played->new_simulation ? played->new_simulation(faulty) : loop_new(sample_of(played->name, faulty), error);
    if (demo && *stem)
        demo->link.protocol = named->id;
    return demo;
}
