/* SPDX-License-Identifier: GPL-2.0-or-later
 * The capture filter: libpcap's language over a stored packet, with a few words for its parts. */
#include "capture/output/filter.h"

#include "capture/core/error.h"
#include "capture/core/stored.h"
#include "capture/output/backlog.h"

#include <pcap/pcap.h>

struct LtFilter {
    struct bpf_program program;
    GByteArray *stored;
    bool asks_for_faults;
    LtSink next;
    LtBacklog refused; /* since the last packet that was put out, if it asks for faults */
};

#define FAULT_WORD "\\bfault\\b"

static const struct {
    const char *pattern, *format;
    int offset, value;
} words[] = {
    {"\\bdata\\s*\\[", "link[%d+", LT_AT_DATA, 0},
    {"\\blength\\b", "link[%d:2]", LT_AT_LENGTH, 0},
    {"\\bkind\\b", "link[%d]", LT_AT_KIND, 0},
    {"\\bline\\s+a\\b", "(link[%d] = %d)", LT_AT_LINE, LT_LINE_A},
    {"\\bline\\s+b\\b", "(link[%d] = %d)", LT_AT_LINE, LT_LINE_B},
    {FAULT_WORD, "(link[%d] & %d != 0)", LT_AT_FLAGS, LT_FLAG_FAULTY},
};

static char *expand_words(const char *text) {
    char *expanded = g_strdup(text);
    for (size_t i = 0; i < G_N_ELEMENTS(words); i++) {
        g_autoptr(GRegex) pattern = g_regex_new(words[i].pattern, G_REGEX_CASELESS | G_REGEX_RAW, 0, NULL);
        g_autofree char *meaning =
            g_strdup_printf(words[i].format, LT_STORED_TAGS_SIZE + words[i].offset, words[i].value);
        g_autofree char *before = expanded;
        expanded = g_regex_replace_literal(pattern, before, -1, 0, meaning, 0, NULL);
    }
    return expanded;
}

LtFilter *lt_filter_new(const char *text, GError **error) {
    g_autofree char *expanded = expand_words(text);
    LtFilter *filter = g_new0(LtFilter, 1);
    pcap_t *compiler = pcap_open_dead(LT_STORED_LINK_TYPE, LT_STORED_SNAP_LENGTH);
    if (pcap_compile(compiler, &filter->program, expanded, true, PCAP_NETMASK_UNKNOWN) == 0) {
        filter->stored = g_byte_array_new();
        filter->asks_for_faults = g_regex_match_simple(FAULT_WORD, text, G_REGEX_CASELESS | G_REGEX_RAW, 0);
    } else {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                    "bad capture filter \"%s\": %s; build it from line a, line b, fault, length, kind and data[N], as "
                    "in \"line b and data[0] != 4\"",
                    text, pcap_geterr(compiler));
        g_clear_pointer(&filter, g_free);
    }
    pcap_close(compiler);
    return filter;
}

static bool accepts(LtFilter *filter, const LtPacket *packet) {
    g_byte_array_set_size(filter->stored, (unsigned)lt_stored_size_limit(packet));
    struct pcap_pkthdr header = {.len = (uint32_t)lt_stored_write(packet, filter->stored->data)};
    if (packet->warned || packet->needed)
        filter->stored->data[LT_STORED_TAGS_SIZE + LT_AT_FLAGS] |= LT_FLAG_FAULTY;
    /* What follows the data is hidden, so that data[N] past its end never matches by chance. */
    header.caplen = (uint32_t)(LT_STORED_TAGS_SIZE + LT_AT_DATA + packet->length);
    return pcap_offline_filter(&filter->program, &header, filter->stored->data);
}

bool lt_filter_asks_for_faults(const LtFilter *filter) {
    return filter->asks_for_faults;
}

void lt_filter_pass(LtFilter *filter, const LtPacket *packet) {
    if (accepts(filter, packet))
        lt_sink_put(&filter->next, packet);
    else
        lt_sink_put_notices(&filter->next, packet);
}

static void let_go(LtFilter *filter, size_t size_left) {
    while (filter->refused.size > size_left) {
        g_autofree LtPacket *packet = lt_backlog_take(&filter->refused);
        if (packet->needed)
            lt_filter_pass(filter, packet);
    }
}

/* A packet that only a later Warning could need waits for one, so that a healthy link gives no faults. */
static bool may_wait(LtFilter *filter, const LtPacket *packet) {
    LtPacket plain = *packet;
    plain.needed = false;
    return !packet->notice_count && !(packet->reach && packet->warned) && !accepts(filter, &plain);
}

static void put(void *self, const LtPacket *packet) {
    LtFilter *filter = self;
    if (filter->asks_for_faults) {
        if (may_wait(filter, packet)) {
            if (packet->reach)
                lt_backlog_mark_needed(&filter->refused, packet, INT64_MAX);
            lt_backlog_add(&filter->refused, packet);
            let_go(filter, LT_BACKLOG_SIZE);
            return;
        }
        /* What is left out now cannot be had when the exchange fails. */
        if (packet->reach || ((packet->faulty || packet->warned) && packet->exchange_goes_on))
            lt_backlog_mark_needed(&filter->refused, packet, INT64_MAX);
        let_go(filter, 0);
    }
    lt_filter_pass(filter, packet);
}

LtSink lt_filter_sink(LtFilter *filter, LtSink next) {
    filter->next = next;
    return (LtSink){put, filter};
}

void lt_filter_free(LtFilter *filter) {
    g_queue_clear_full(&filter->refused.packets, g_free);
    pcap_freecode(&filter->program);
    g_byte_array_unref(filter->stored);
    g_free(filter);
}

bool lt_filter_check(const char *text, GError **error) {
    LtFilter *filter = lt_filter_new(text, error);
    if (!filter)
        return false;
    lt_filter_free(filter);
    return true;
}
