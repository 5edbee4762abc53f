/* SPDX-License-Identifier: GPL-2.0-or-later
 * What users of a reader share: logs in memory, and framing. */
#include "capture/import/import.h"

#include "capture/recorder/pipeline.h"

typedef struct {
    LtReader reader;
    LtInput *input;
    LtReader *inner;
} MemoryReader;

static bool memory_next(LtReader *reader, LtRead *read, GError **error) {
    LtReader *inner = ((MemoryReader *)reader)->inner;
    bool more = inner->next(inner, read, error);
    reader->link = inner->link;
    return more;
}

static void memory_free(LtReader *reader) {
    MemoryReader *self = (MemoryReader *)reader;
    lt_reader_free(self->inner);
    lt_input_free(self->input);
    g_free(self);
}

LtReader *lt_import_open_memory(const char *name, const void *bytes, size_t size, GError **error) {
    static const LtImportOptions none;
    g_autoptr(LtInput) input = lt_input_from_memory(name, bytes, size);
    LtReader *inner = lt_import_open(input, &none, error);
    if (!inner)
        return NULL;
    MemoryReader *self = g_new(MemoryReader, 1);
    *self = (MemoryReader){{inner->link, memory_next, memory_free}, g_steal_pointer(&input), inner};
    return &self->reader;
}

void lt_import_frame(LtReader *reader, LtSink sink, bool (*each)(void *user, LtRead *read), void *user,
                     GError **error) {
    LtLink link = reader->link;
    LtPipeline *pipeline = lt_pipeline_new(&link, sink);
    for (LtRead read; reader->next(reader, &read, error) && (!each || each(user, &read));) {
        bool empty = !read.length && !read.notice;
        if (lt_import_follow_link(&link, &reader->link) ||
            (empty && reader->paused && lt_pipeline_holds_bytes(pipeline)))
            lt_pipeline_retune(pipeline, &link.serial, link.latency);
        if (empty)
            lt_pipeline_advance(pipeline, read.time);
        else
            lt_pipeline_feed(pipeline, &read);
    }
    lt_pipeline_finish(pipeline);
}
