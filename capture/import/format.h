/* SPDX-License-Identifier: GPL-2.0-or-later
 * One format: it is handed rows or packets, and makes reads of them. A new one is a file and a row in formats.c.
 *
 * A log is parsed twice, each time with a fresh state. The first time is a survey, whose reads are thrown away: it
 * finds whether there are two lines and whether there are times, and ends once that is known. */
#pragma once

#include "capture/import/import.h"
#include "capture/import/pcap.h"

/* The time of a read that has none. */
#define LT_NO_TIME INT64_MIN

/* What is assumed of a log that a program wrote as it read a port: a USB adapter's default. */
#define LT_HOST_LATENCY (16 * LT_MILLISECOND)

/* The most that an input may say, which is more than --latency takes. */
#define LT_LONGEST_LATENCY (60 * LT_SECOND)

typedef struct LtLog LtLog;

typedef struct LtFormat LtFormat;

struct LtFormat {
    const char *name;  /* as --format takes it */
    const char *title; /* for messages: "a socat log" */
    size_t state_size; /* the state starts as zeros */
    /* Whether this row is of this format and no other. Prose before the first such row is a title, and is skipped.
     * Without it, every row is handed over. */
    bool (*recognise)(const char *row);
    /* Optional: whether a row that is not recognised is a damaged one of this format, and so no title. */
    bool (*damaged)(const char *row);
    /* Optional: whether the row could be some other program's. If such a row holds traffic, the input is a paste. */
    bool (*doubts)(const char *row);
    /* Optional: called before the first row. It may read the input. */
    void (*start)(LtLog *log, void *state, LtInput *input);
    /* A row, which is trimmed, is not blank, and may be changed. If it fails, the bytes that it added are taken back,
     * and the error gets the file's name and the row's number in front. */
    bool (*parse)(LtLog *log, void *state, char *row, GError **error);
    /* In place of those two, for a pcap file. */
    bool (*parse_packet)(LtLog *log, void *state, const LtPcapPacket *packet, GError **error);
    /* In place of all else: looks through the input, and gives the format that reads it. It may set `state` to what
     * that format's state starts as, for the caller to free. */
    const LtFormat *(*choose)(LtInput *input, const LtImportOptions *options, void **state, GError **error);
    /* Optional: frees what the state points to. */
    void (*clear)(void *state);
    /* Optional: the rows have ended, or one was bad (then `error` is NULL). Adds what the state still holds. */
    bool (*finish)(LtLog *log, void *state, GError **error);
    bool comments;     /* it is handed the rows that start with #, which are otherwise skipped with a remark */
    bool bare;         /* its rows have no mark of their own, so it is also the choice for unknown text */
    bool headed;       /* all that comes before the first row that it recognises is skipped, and not only prose */
    bool any_length;   /* it is handed an overlong row in pieces, which is otherwise refused */
    bool nul_is_space; /* a NUL does not make a row binary data */
    bool frames;       /* it holds PIL frames, so the protocol is pil */
    bool any_protocol; /* it can hold bytes or PIL frames */
    bool sampled;      /* a logic analyser's: each line is in order of time, but the two need not be */
    bool stamps_start; /* a read's time is that of its first byte, and not of its last */
    bool relayed;      /* the program that wrote it sent or passed on the bytes, so they are in causal order */
    LtTime latency;    /* unless the user gives one */
};

/* Starts a read, which lasts until the next is started. With no bytes it only says that the line is tapped. */
void lt_log_begin(LtLog *log, LtLine line, LtTime time);
/* Adds to the read. A PIL frame is two bytes, high first. */
void lt_log_byte(LtLog *log, uint8_t value, LtMark mark);
/* Of the first byte of the read that has been started. */
void lt_log_measure(LtLog *log, LtMeasure measure);
/* A whole read, with any notice. */
void lt_log_read(LtLog *log, const LtRead *read);
/* Rides on the next read that is started, or is an event if that gets no bytes. */
void lt_log_notice(LtLog *log, LtNoticeCode code, const char *text);
/* The same, for the read that has been started. */
void lt_log_annotate(LtLog *log, LtNoticeCode code, const char *text);
/* Adds to a notice that owns its text, which may be NULL. Of two codes, the graver is kept. */
void lt_log_join_notice(LtNotice *notice, LtNoticeCode code, const char *text);
/* The line of a port, analyser or direction that the log names. A third name is an error. */
bool lt_log_line_named(LtLog *log, const char *name, LtLine *line, GError **error);

/* Tells the user, with the row's number. Of the remarks with one `format`, the first is shown and the rest counted. */
void lt_log_remark(LtLog *log, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* Tells the user something of the whole input. */
void lt_log_say(LtLog *log, const char *text);
/* Sets `error` to the cause and the remedy, and returns false. */
bool lt_log_fail(GError **error, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* The start of `text` (all of it if `length` is -1) in quotes, safe to show. It holds until the next call. */
const char *lt_log_quote(LtLog *log, const char *text, gssize length);

/* The number of the row, and whether it starts with white space. */
uint64_t lt_log_row(const LtLog *log);
bool lt_log_indented(const LtLog *log);
const LtImportOptions *lt_log_options(const LtLog *log);
/* With the user's options laid over it. During the survey, only the protocol and line settings are meaningful. */
const LtLink *lt_log_link(const LtLog *log);
/* The log says what the link is from here on. If `binding`, that includes how it is tapped. */
bool lt_log_describe(LtLog *log, const LtLink *link, bool binding, GError **error);
/* The log gives the line settings and the latency from here on, with 0 for what it does not know. */
void lt_log_tune(LtLog *log, const LtSerial *serial, LtTime latency);
/* Line B is tapped, even if it stays silent. */
void lt_log_two_lines(LtLog *log);
/* The bytes came through two adapters after all, so their order is not causal. */
void lt_log_not_relayed(LtLog *log);
/* The log's times are cut to a multiple of `step`, which so counts as latency. */
void lt_log_coarse(LtLog *log, LtTime step);
/* Whether the log has a binding description, as one that export wrote does. */
bool lt_log_exported(const LtLog *log);

bool lt_log_surveying(const LtLog *log);
/* Flags of the format's own, which last from the survey into the second parse. */
unsigned *lt_log_findings(LtLog *log);
/* The survey must not end at this row, because a later one may settle something. */
void lt_log_keep_surveying(LtLog *log);

/* The text formats in turn, and then NULL. */
const LtFormat *lt_format_at(size_t index);
/* The text format called `name`. */
const LtFormat *lt_format_find(const char *name, GError **error);
/* The format of the input's first rows or packet. */
const LtFormat *lt_format_recognise(LtInput *input, GError **error);
/* Whether the input is a paste, though its rows were recognised as `other`. */
bool lt_paste_displaces(LtInput *input, const LtImportOptions *options, const LtFormat *other);
/* What convert reads, for messages. */
extern const char lt_known_formats[];

extern const LtFormat lt_format_wirelog, lt_format_hex, lt_format_dump, lt_format_saleae, lt_format_sigrok,
    lt_format_socat, lt_format_jpnevulator, lt_format_docklight, lt_format_stored, lt_format_rtac, lt_format_user;
extern const LtFormat lt_format_capture, lt_format_paste, lt_format_pilscope;

/* Whether the packet is one that linetap stored. */
bool lt_is_stored_packet(const LtPcapPacket *packet);
