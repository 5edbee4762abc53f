/* SPDX-License-Identifier: GPL-2.0-or-later
 * Logs and captures as readers. The format is recognised from the content. */
#pragma once

#include "capture/core/packet.h"
#include "capture/import/input.h"

typedef enum { LT_RADIX_UNKNOWN, LT_RADIX_HEX, LT_RADIX_DECIMAL, LT_RADIX_BINARY, LT_RADIX_ASCII } LtRadix;
typedef enum { LT_DATE_UNKNOWN, LT_DATE_DAY_FIRST, LT_DATE_MONTH_FIRST } LtDateOrder;
typedef enum { LT_POLARITY_UNKNOWN, LT_POLARITY_NORMAL, LT_POLARITY_INVERTED } LtPolarity;

/* Which link to read of a USB or network capture. */
typedef struct {
    bool by_device, by_stream;
    unsigned bus, address;
    unsigned port, endpoint; /* either picks a port of a chip that has several, unless it is 0 */
    unsigned stream;         /* as Wireshark's tcp.stream */
    const char *chip;        /* a USB chip's name, or NULL */
} LtImportChoice;

/* Every member may be left at zero. */
typedef struct {
    const char *format;     /* a format's name, where the content is not to decide */
    LtRadix radix;          /* of a logic analyser's values */
    LtDateOrder date_order; /* of a date that ends in the year */
    double samplerate;      /* in Hz */
    const char *channels;   /* of a waveform: their names, with commas between */
    LtPolarity polarity;    /* of a waveform */
    LtImportChoice choice;
    bool protocol_chosen; /* the user named one, so a wire log's "#: convert" row is only a comment */
    /* Lays the user's options over the link as the input gives it: once before the first read, and again wherever the
     * input changes it. `described` says that the input names its protocol and line settings. */
    bool (*choose_link)(void *user, LtLink *link, bool described, GError **error);
    /* Something that the user should know: what was assumed, or left out. One line. */
    void (*remark)(void *user, const char *text);
    /* Called every so often while the input is looked through, before the first read. */
    void (*surveying)(void *user);
    void *user;
} LtImportOptions;

/* Sets the first four members from what the user typed, or NULL. `format` outlives the options. */
bool lt_import_set_options(LtImportOptions *options, const char *format, const char *radix, const char *date_order,
                           const char *samplerate, GError **error);

/* `input` and `options` outlive the reader, whose `link` may change with any read. Read times never go back. */
LtReader *lt_import_open(LtInput *input, const LtImportOptions *options, GError **error);

/* A log or capture in memory, which outlives the reader. A wire log's link comes from its first "#: convert" row, and
 * is a raw one without it. Errors start with `name`. */
LtReader *lt_import_open_memory(const char *name, const void *bytes, size_t size, GError **error);

/* The reads of `a` as line A and those of `b` as line B, in order of time. */
LtReader *lt_import_open_pair(LtInput *a, LtInput *b, const LtImportOptions *options, GError **error);

/* Puts all the reads through a pipeline. `each`, unless NULL, may change a read first, or return false to stop. */
void lt_import_frame(LtReader *reader, LtSink sink, bool (*each)(void *user, LtRead *read), void *user, GError **error);

/* Gives `link` the line settings and latency of `now`, and says whether that changed it. */
bool lt_import_follow_link(LtLink *link, const LtLink *now);

/* For readers: call the function of the same name, if there is one. */
bool lt_import_choose_link(const LtImportOptions *options, LtLink *link, bool described, GError **error);
void lt_import_remark(const LtImportOptions *options, const LtInput *input, const char *format, ...)
    G_GNUC_PRINTF(3, 4);

static inline void lt_reader_free(LtReader *reader) {
    reader->free(reader);
}

G_DEFINE_AUTOPTR_CLEANUP_FUNC(LtReader, lt_reader_free)
