/* SPDX-License-Identifier: GPL-2.0-or-later
 * A binary heap of pieces. */
#include "capture/import/window.h"

#include <string.h>

LtPiece *lt_piece_new(const uint8_t *bytes, const uint8_t *marks, size_t length) {
    LtPiece *piece = g_malloc0(sizeof *piece + 2 * length);
    piece->length = length;
    if (length)
        memcpy(piece->bytes, bytes, length);
    if (marks)
        memcpy(piece->bytes + length, marks, length);
    return piece;
}

void lt_piece_free(LtPiece *piece) {
    g_free((char *)piece->notice.text);
    for (size_t i = 0; i < LT_PIECE_RIDERS; i++)
        g_free((char *)piece->riders[i].text);
    g_free(piece);
}

static bool precedes(const LtPiece *a, const LtPiece *b) {
    if (a->time != b->time)
        return a->time < b->time;
    if (a->serial != b->serial)
        return a->serial < b->serial;
    return !a->length != !b->length ? !a->length : a->arrival < b->arrival;
}

static size_t text_length(const LtNotice *notice) {
    return notice->text ? strlen(notice->text) : 0;
}

static size_t weight(const LtPiece *piece) {
    size_t size = 2 * piece->length + text_length(&piece->notice);
    for (size_t i = 0; i < LT_PIECE_RIDERS; i++)
        size += text_length(&piece->riders[i]);
    return size;
}

void lt_window_put(LtWindow *window, LtPiece *piece) {
    if (!window->heap)
        window->heap = g_new(LtPiece *, LT_WINDOW_PIECES);
    piece->arrival = window->arrivals++;
    window->bytes += weight(piece);
    size_t at = window->count++;
    for (; at > 0 && precedes(piece, window->heap[(at - 1) / 2]); at = (at - 1) / 2)
        window->heap[at] = window->heap[(at - 1) / 2];
    window->heap[at] = piece;
}

bool lt_window_full(const LtWindow *window) {
    return window->count == LT_WINDOW_PIECES || window->bytes >= LT_WINDOW_BYTES;
}

LtPiece *lt_window_take(LtWindow *window) {
    if (!window->count)
        return NULL;
    LtPiece **heap = window->heap, *first = heap[0], *last = heap[--window->count];
    size_t at = 0;
    for (size_t child = 1; child < window->count; at = child, child = 2 * at + 1) {
        child += child + 1 < window->count && precedes(heap[child + 1], heap[child]);
        if (!precedes(heap[child], last))
            break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    window->bytes -= weight(first);
    return first;
}

void lt_window_clear(LtWindow *window) {
    while (window->count)
        lt_piece_free(window->heap[--window->count]);
    g_free((void *)window->heap);
    *window = (LtWindow){0};
}
