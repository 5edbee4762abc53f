/* SPDX-License-Identifier: GPL-2.0-or-later
 * One run of tshark. Each of its three pipes has a thread, since Windows cannot wait on several. */
#include "extcap/report/tshark.h"

#include "capture/os/child.h"
#include "capture/os/wireshark.h"
#include "capture/output/pcapng.h"

enum { FEED_SIZE = 32768, READ_SIZE = 65536 };

_Static_assert(READ_SIZE > LT_DIGEST_MOST_CELLS * (LT_DIGEST_LONGEST_CELL + 1), "a row must fit");

struct LtTshark {
    LtChild child;
    GThread *feeder, *listener;
    LtFrameSource *source;
    void *self;
    GAsyncQueue *given; /* of LtFrame. What the pipes hold bounds it */
    int stopping;
    char buffer[READ_SIZE + 1]; /* of `output`, with a NUL after it */
    size_t used, held;
};

static bool send_blocks(LtTshark *tshark, GByteArray *blocks) {
    bool sent = fwrite(blocks->data, 1, blocks->len, tshark->child.input) == blocks->len;
    g_byte_array_set_size(blocks, 0);
    return sent && !g_atomic_int_get(&tshark->stopping);
}

/* A packet is queued before it is sent, so its row never comes first. */
static void *feed(void *data) {
    LtTshark *tshark = data;
    g_autoptr(GByteArray) blocks = g_byte_array_new();
    g_autoptr(GArray) linktypes = g_array_new(false, false, sizeof(int));
    lt_pcapng_section(blocks);
    bool open = true;
    for (LtFrame *frame; open && (frame = tshark->source(tshark->self));) {
        unsigned interface = 0;
        while (interface < linktypes->len && g_array_index(linktypes, int, interface) != frame->linktype)
            interface++;
        if (interface == linktypes->len) {
            g_array_append_val(linktypes, frame->linktype);
            lt_pcapng_plain_interface(blocks, frame->linktype);
        }
        lt_pcapng_copy(blocks, interface, &(LtCopiedPacket){frame->time, frame->bytes, frame->length, frame->missing});
        g_async_queue_push(tshark->given, frame);
        if (blocks->len >= FEED_SIZE)
            open = send_blocks(tshark, blocks);
    }
    if (!linktypes->len)
        lt_pcapng_plain_interface(blocks, LT_STORED_LINK_TYPE);
    send_blocks(tshark, blocks);
    (void)fclose(tshark->child.input);
    return NULL;
}

/* Returns the last complaint, without the lines that carry it on. */
static void *listen_for_complaints(void *errors) {
    char line[500], *last = NULL;
    while (fgets(line, sizeof line, errors)) {
        if (g_str_has_prefix(line, "tshark: ")) {
            g_free(last);
            last = g_strdup(g_strchomp(line + strlen("tshark: ")));
        }
    }
    return last;
}

LtTshark *lt_tshark_start(const char *const *options, LtFrameSource *source, void *self) {
    g_autofree char *program = lt_wireshark_find_tshark();
    g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
    const char *const first[] = {program, "-n", "-q", "-r", "-"};
    for (size_t i = 0; i < G_N_ELEMENTS(first); i++)
        g_strv_builder_add(builder, first[i]);
    while (*options)
        g_strv_builder_add(builder, *options++);
    g_auto(GStrv) words = g_strv_builder_end(builder);
    LtChild child;
    if (!program || !lt_child_start(&child, (const char *const *)words, NULL))
        return NULL;
    LtTshark *tshark = g_new(LtTshark, 1);
    *tshark =
        (LtTshark){.child = child, .source = source, .self = self, .given = g_async_queue_new_full(lt_frame_release)};
    tshark->feeder = g_thread_new("feeder", feed, tshark);
    tshark->listener = g_thread_new("listener", listen_for_complaints, tshark->child.errors);
    return tshark;
}

/* A line, which ends in a control character, or NULL. It is left in place, which saves fgets's copy. */
static char *next_line(LtTshark *tshark) {
    char *line = tshark->buffer + tshark->used, *end = memchr(line, '\n', tshark->held - tshark->used);
    if (!end) {
        tshark->held -= tshark->used;
        line = memmove(tshark->buffer, line, tshark->held);
        tshark->held += fread(line + tshark->held, 1, READ_SIZE - tshark->held, tshark->child.output);
        line[tshark->held] = '\0';
        end = memchr(line, '\n', tshark->held);
    }
    tshark->used = end ? (size_t)(end + 1 - tshark->buffer) : tshark->held;
    return tshark->held ? line : NULL;
}

bool lt_tshark_read(LtTshark *tshark, LtRow *row) {
    char *at = next_line(tshark);
    if (!at)
        return false;
    /* What else tshark prints, as a Lua script may, has no letter by itself. */
    row->letter = (uint8_t)at[0] >= ' ' && (uint8_t)at[1] < ' ' ? (LtDigestRow)*at : 0;
    for (size_t i = 0; i < LT_DIGEST_MOST_CELLS; i++) {
        while ((uint8_t)*at >= ' ')
            at++;
        bool more = *at == '\t';
        *at = '\0';
        row->cells[i] = at += more;
    }
    return true;
}

LtFrame *lt_tshark_take(LtTshark *tshark) {
    return g_async_queue_try_pop(tshark->given);
}

char *lt_tshark_finish(LtTshark *tshark, LtReportFile **file) {
    g_atomic_int_set(&tshark->stopping, true);
    for (LtRow row; lt_tshark_read(tshark, &row);)
        continue;
    g_thread_join(tshark->feeder);
    g_autofree char *complaint = g_thread_join(tshark->listener);
    int status = lt_child_wait(&tshark->child, NULL);

    LtFrame *left = lt_tshark_take(tshark);
    *file = left ? left->file : NULL;
    bool failed = left || status;
    g_clear_pointer(&left, lt_frame_release);
    g_async_queue_unref(tshark->given);
    (void)fclose(tshark->child.output);
    (void)fclose(tshark->child.errors);
    g_free(tshark);
    return failed ? g_strdup(complaint ? complaint : "it ended early") : NULL;
}
