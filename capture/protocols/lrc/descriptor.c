/* SPDX-License-Identifier: GPL-2.0-or-later
 * LRC's descriptor, with its grammar. */
#include "capture/protocols/lrc/lrc.h"

static bool is_spare(uint8_t byte) {
    return byte == '\r' || byte == '\n';
}

static LtCut cut(const LtSpan *span) {
    const uint8_t *bytes = span->bytes;
    size_t at = 1;
    if (is_spare(bytes[0])) {
        while (at < span->length && is_spare(bytes[at]))
            at++;
        return (LtCut){.length = at, .kind = LT_LRC_SPARE};
    }
    while (at < span->length && bytes[at] != '~' && bytes[at - 1] != '\\')
        at++;
    bool begins = bytes[0] == '~', closed = bytes[at - 1] == '\\', ended = closed || at < span->length;
    if (begins && closed)
        return (LtCut){at, LT_LRC_MESSAGE, .sound = g_ascii_isupper(bytes[1])};
    return (LtCut){ended || span->final ? at : 0, begins ? LT_LRC_CUT_SHORT : LT_LRC_NOISE, .faulty = true,
                   .unfinished = begins && !ended};
}

static const LtGrammar grammar = {.cut = cut, .longest = LT_LRC_LONGEST};

const LtProtocol lt_protocol_lrc = {
    .id = LT_PROTOCOL_LRC,
    .name = "lrc",
    .title = "Imagine LRC",
    .serial = {0, 8, 'N', 1},
    .traits = LT_NETWORK_ONLY,
    .ends = {"Controller", "Router"},
    .tcp_ports = "52116",
    .grammar = &grammar,
    .rules = &lt_lrc_rules,
    .new_judge = lt_exchange_judge_new,
    .filters = {.message = "lrc.type",
                .answer = "lrc.response_to",
                .take = "(lrc.type == \"XPOINT\" && lrc.op == \":\")",
                .no_answer = "lrc.no_reply",
                .response_time = "lrc.time"},
};
