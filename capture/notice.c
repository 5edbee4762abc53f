/* SPDX-License-Identifier: GPL-2.0-or-later
 * The kinds of notice. */
#include "capture/notice.h"

const LtNoticeKind lt_notice_kinds[LT_NOTICE_COUNT] = {
    [LT_NOTICE_MARKER] = {"linetap.marker", "User's marker"},
    [LT_NOTICE_UNPLUGGED] = {"linetap.unplugged", "Adapter unplugged or connection lost", .warning = true,
                             .interrupts = true},
    [LT_NOTICE_RECONNECTED] = {"linetap.reconnected", "Adapter or connection is back", .interrupts = true},
    [LT_NOTICE_OVERRUN] = {"linetap.overrun", "Overrun: the adapter lost bytes", .warning = true, .interrupts = true},
    [LT_NOTICE_LOST] = {"linetap.lost", "The recording lost traffic", .warning = true, .interrupts = true},
    [LT_NOTICE_CLOCK_STEP] = {"linetap.clock_step", "The wall clock stepped"},
    [LT_NOTICE_SKIPPED] = {"linetap.skipped", "Traffic was left out", .interrupts = true},
    [LT_NOTICE_SETTINGS] = {"linetap.settings_changed", "The line settings changed"},
    [LT_NOTICE_NO_BREAK] = {"linetap.setup.no_break", "The adapter cannot report BREAK"},
    [LT_NOTICE_HIGH_LATENCY] = {"linetap.setup.high_latency", "The adapter's latency could not be lowered"},
    [LT_NOTICE_WRONG_BAUD] = {"linetap.setup.baud", "Wrong baud rate", .warning = true},
    [LT_NOTICE_WRONG_PARITY] = {"linetap.setup.parity", "Wrong parity", .warning = true},
    [LT_NOTICE_REVERSED] = {"linetap.setup.polarity", "Reversed polarity", .warning = true},
    [LT_NOTICE_SWAPPED] = {"linetap.setup.swapped", "Lines A and B are swapped", .warning = true},
    [LT_NOTICE_SILENT] = {"linetap.setup.silent", "Silent line", .warning = true},
    [LT_NOTICE_WRONG_PROTOCOL] = {"linetap.setup.protocol", "Wrong protocol", .warning = true},
    [LT_NOTICE_RECOGNISED] = {"linetap.recognised", "Protocol recognised", .rides = true},
    [LT_NOTICE_UNRECOGNISED] = {"linetap.setup.unrecognised", "Traffic not recognised", .warning = true},
    [LT_NOTICE_COMMENT] = {"linetap.comment", "Comment"},
    [LT_NOTICE_MERGED] = {"linetap.setup.merged", "Line A carries both directions", .rides = true},
    [LT_NOTICE_IDLE] = {"linetap.setup.idle", "Silent so far"},
    [LT_NOTICE_UNRETURNED] = {"linetap.unreturned", "The last frame never returned", .warning = true,
                              .interrupts = true, .ends = true},
    [LT_NOTICE_COUNTED_ERRORS] = {"linetap.counted_errors", "The adapter counted parity or framing errors",
                                  .warning = true},
    [LT_NOTICE_REFUSED] = {"linetap.refused", "A program's connection was refused", .warning = true},
    [LT_NOTICE_HUNG_UP] = {"linetap.hung_up", "The program closed its connection"},
};
