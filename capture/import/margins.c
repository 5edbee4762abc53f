/* SPDX-License-Identifier: GPL-2.0-or-later
 * Walks the blocks of a pcapng file as they go by, for the comments that libpcap does not hand on. */
#include "capture/import/margins.h"

#include "capture/core/notice.h"

#include <string.h>

#define SECTION 0x0A0D0D0A
#define BYTE_ORDER_MAGIC 0x1A2B3C4D
#define LONGEST_BLOCK (16 << 20) /* as in libpcap */

enum { OLD_PACKET = 2, SIMPLE_PACKET = 3, PACKET = 6 };
enum { COMMENT = 1 };
enum { AT_LENGTH = 4, AT_MAGIC = 8, SHORTEST_BLOCK = 12, AT_CAPTURED = 20, AT_DATA = 28 };

typedef struct {
    uint64_t number;
    char *text;
} Comment;

struct LtMargins {
    GByteArray *pending; /* the start of a block */
    GQueue comments;
    uint64_t packets;
    bool started, stopped, swapped;
};

LtMargins *lt_margins_new(void) {
    LtMargins *margins = g_new0(LtMargins, 1);
    margins->pending = g_byte_array_new();
    return margins;
}

void lt_margins_free(LtMargins *margins) {
    while (margins->comments.length)
        g_free(lt_margins_take_comment(margins, UINT64_MAX));
    g_byte_array_unref(margins->pending);
    g_free(margins);
}

static uint32_t word_at(const LtMargins *margins, const uint8_t *at) {
    uint32_t word;
    memcpy(&word, at, sizeof word);
    return margins->swapped ? GUINT32_SWAP_LE_BE(word) : word;
}

static uint16_t half_at(const LtMargins *margins, const uint8_t *at) {
    uint16_t half;
    memcpy(&half, at, sizeof half);
    return margins->swapped ? GUINT16_SWAP_LE_BE(half) : half;
}

static uint64_t padded(uint64_t length) {
    return (length + 3) / 4 * 4;
}

static void add_comment(LtMargins *margins, const char *value, size_t length) {
    Comment *comment = g_new(Comment, 1);
    *comment = (Comment){margins->packets, g_strndup(value, MIN(length, LT_NOTICE_MAX_TEXT))};
    g_queue_push_tail(&margins->comments, comment);
}

/* `end` is where the block's closing length starts. */
static void take_block(LtMargins *margins, const uint8_t *block, size_t end) {
    uint32_t type = word_at(margins, block);
    margins->packets += type == PACKET || type == OLD_PACKET || type == SIMPLE_PACKET;
    if ((type != PACKET && type != OLD_PACKET) || end < AT_DATA)
        return;
    uint64_t at = AT_DATA + padded(word_at(margins, block + AT_CAPTURED));
    while (at + 4 <= end) {
        uint16_t code = half_at(margins, block + at), length = half_at(margins, block + at + 2);
        at += 4;
        if (!code || at + length > end)
            return;
        if (code == COMMENT && length)
            add_comment(margins, (const char *)block + at, length);
        at += padded(length);
    }
}

void lt_margins_feed(LtMargins *margins, const void *bytes, size_t size) {
    if (margins->stopped)
        return;
    GByteArray *pending = g_byte_array_append(margins->pending, bytes, (guint)size);
    guint used = 0;
    while (pending->len - used >= SHORTEST_BLOCK) {
        const uint8_t *block = pending->data + used;
        if (word_at(margins, block) == SECTION) {
            margins->started = true;
            margins->swapped ^= word_at(margins, block + AT_MAGIC) != BYTE_ORDER_MAGIC;
        }
        uint32_t length = word_at(margins, block + AT_LENGTH);
        margins->stopped = !margins->started || length < SHORTEST_BLOCK || length > LONGEST_BLOCK;
        if (margins->stopped || length > pending->len - used)
            break;
        take_block(margins, block, length - 4);
        used += length;
    }
    if (used)
        g_byte_array_remove_range(pending, 0, used);
}

char *lt_margins_take_comment(LtMargins *margins, uint64_t number) {
    const Comment *first = g_queue_peek_head(&margins->comments);
    if (!first || first->number > number)
        return NULL;
    g_autofree Comment *comment = g_queue_pop_head(&margins->comments);
    return comment->text;
}
