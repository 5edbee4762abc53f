/* SPDX-License-Identifier: GPL-2.0-or-later
 * The faults of SW-P-02 and SW-P-08, with the name that each has in either. */
#include "capture/protocols/probel/rules.h"

// clang-format off
#define FAULTS(ROW) \
    ROW(LT_FAULT_BAD_CHECKSUM, "probel02.bad_checksum", "probel08.bad_checksum", LT_BAD_CHECKSUM_ROW) \
    ROW(LT_FAULT_NOISE, "probel02.noise", "probel08.noise", LT_NOISE_ROW) \
    ROW(LT_FAULT_CUT_SHORT, "probel02.cut_short", "probel08.cut_short", LT_CUT_SHORT_ROW) \
    ROW(LT_FAULT_FRAGMENT, "probel02.fragment", "probel08.fragment", LT_FRAGMENT_ROW) \
    ROW(LT_PROBEL_FAULT_HIGH_BIT, "probel02.high_bit", NULL, \
        LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Bit 7 set inside a message") \
    ROW(LT_PROBEL_FAULT_OVERLONG, "probel02.overlong", NULL, \
        LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "02x message over 120 bytes") \
    ROW(LT_PROBEL_FAULT_PACING, "probel02.pacing", NULL, \
        LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Messages too close together") \
    ROW(LT_PROBEL_FAULT_UNDOUBLED, NULL, "probel08.undoubled_dle", \
        LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Undoubled DLE") \
    ROW(LT_PROBEL_FAULT_BYTE_COUNT, NULL, "probel08.bad_count", \
        LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Wrong byte count") \
    ROW(LT_PROBEL_FAULT_EMPTY, NULL, "probel08.empty", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Empty message") \
    ROW(LT_PROBEL_FAULT_NAK, NULL, "probel08.rejected", \
        LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Frame rejected with NAK", .word = "refused") \
    ROW(LT_PROBEL_FAULT_NO_ACK, NULL, "probel08.no_ack", \
        LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Frame not acknowledged", .word = "no_reply") \
    ROW(LT_PROBEL_FAULT_NEVER_ACKS, NULL, "probel08.never_acks", \
        LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Device sends no ACKs") \
    ROW(LT_PROBEL_FAULT_SPARE_ACK, NULL, "probel08.spare_ack", \
        LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "ACK with no frame to answer") \
    ROW(LT_PROBEL_FAULT_RETRY, NULL, "probel08.retry", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Retry") \
    ROW(LT_PROBEL_FAULT_SUPERSEDED, NULL, "probel08.superseded", \
        LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Repeat of a superseded take") \
    ROW(LT_PROBEL_FAULT_LENGTH, NULL, "probel08.wrong_length", \
        LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Wrong length for the command") \
    ROW(LT_PROBEL_FAULT_UNKNOWN, "probel02.unknown_command", "probel08.unknown_command", \
        LT_GROUP_UNDECODED, LT_SEVERITY_NOTE, "Unknown command") \
    ROW(LT_PROBEL_FAULT_DIRECTION, "probel02.direction", "probel08.direction", \
        LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE, "Command meant for the other direction") \
    ROW(LT_FAULT_REFUSED, "probel02.refusal", "probel08.refusal", \
        LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Request refused", .word = "refused") \
    ROW(LT_FAULT_NO_REPLY, "probel02.no_reply", "probel08.no_reply", LT_NO_REPLY_ROW) \
    ROW(LT_PROBEL_FAULT_IGNORED, "probel02.ignored", "probel08.ignored", \
        LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Optional request unanswered") \
    ROW(LT_PROBEL_FAULT_LATE, "probel02.late", "probel08.late", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Late reply") \
    ROW(LT_PROBEL_FAULT_TOO_MANY, "probel02.too_many", "probel08.too_many", \
        LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Too many requests to follow") \
    ROW(LT_PROBEL_FAULT_OTHER_SOURCE, "probel02.other_source", "probel08.other_source", \
        LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Take answered with another source", .word = "mismatch") \
    ROW(LT_PROBEL_FAULT_OTHER_LEVEL, NULL, "probel08.other_level", \
        LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Names for another level") \
    ROW(LT_PROBEL_FAULT_OTHER_MATRIX, NULL, "probel08.other_matrix", \
        LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Names for another matrix", .word = "mismatch") \
    ROW(LT_PROBEL_FAULT_CROSSED, "probel02.crossed", "probel08.crossed", \
        LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Another panel's take crossed this one") \
    ROW(LT_PROBEL_FAULT_OTHER_ACTION, "probel02.other_action", "probel08.other_action", \
        LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Go answered with the opposite action", .word = "mismatch") \
    ROW(LT_PROBEL_FAULT_UNDEFINED, "probel02.undefined", NULL, \
        LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE, "Bits that the manual leaves at 0") \
    ROW(LT_PROBEL_FAULT_UNLISTED, NULL, "probel08.unlisted", \
        LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE, "Command that the router does not list") \
    ROW(LT_PROBEL_FAULT_NO_TAKE, NULL, "probel08.no_take", \
        LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE, "The router's list of commands has no Take") \
    ROW(LT_PROBEL_FAULT_MUTE_MATRIX, NULL, "probel08.mute_matrix", \
        LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Matrix never answers") \
    ROW(LT_PROBEL_FAULT_QUIET_SALVO, "probel02.quiet_salvo", "probel08.quiet_salvo", \
        LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Salvo with no Connected") \
    ROW(LT_PROBEL_FAULT_SPARSE, NULL, "probel08.sparse", \
        LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Dump leaves destinations out") \
    ROW(LT_PROBEL_FAULT_PROTECT, "probel02.protect_failed", "probel08.protect_failed", \
        LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Protection not changed as asked", .word = "refused") \
    ROW(LT_PROBEL_FAULT_GAP, NULL, "probel08.gap", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Gap in a list") \
    ROW(LT_PROBEL_FAULT_LATE_START, NULL, "probel08.late_start", \
        LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "List does not start at the beginning") \
    ROW(LT_PROBEL_FAULT_HARDWARE, "probel02.hardware", NULL, \
        LT_GROUP_RESPONSE_CODE, LT_SEVERITY_WARNING, "Router reports a hardware fault") \
    ROW(LT_PROBEL_FAULT_CONDITION, "probel02.condition", "probel08.condition", \
        LT_GROUP_RESPONSE_CODE, LT_SEVERITY_NOTE, "Router reports an unusual state")
// clang-format on

#define IN_02(fault, name02, name08, ...) [fault] = {name02, __VA_ARGS__},
#define IN_08(fault, name02, name08, ...) [fault] = {name08, __VA_ARGS__},

const LtFault lt_probel02_faults[LT_PROBEL_FAULT_COUNT] = {FAULTS(IN_02)};
const LtFault lt_probel08_faults[LT_PROBEL_FAULT_COUNT] = {FAULTS(IN_08)};
