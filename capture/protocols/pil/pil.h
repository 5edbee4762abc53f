/* SPDX-License-Identifier: GPL-2.0-or-later
 * PIL (HP-IL) frames: three control bits and eight data bits. */
#pragma once

#include "capture/protocols/registry.h"

#include <stddef.h>

#define LT_PIL_FRAME_MASK 0x7ff
#define LT_PIL_SRQ 0x100 /* in data and identify frames */
#define LT_PIL_ADDRESS_MASK 0x1f

/* The first frame of each message. */
enum {
    LT_PIL_DAB = 0x000,
    LT_PIL_END = 0x200,
    LT_PIL_NUL = 0x400,
    LT_PIL_GTL = 0x401,
    LT_PIL_SDC = 0x404,
    LT_PIL_PPD = 0x405,
    LT_PIL_GET = 0x408,
    LT_PIL_ELN = 0x40f,
    LT_PIL_NOP = 0x410,
    LT_PIL_LLO = 0x411,
    LT_PIL_DCL = 0x414,
    LT_PIL_PPU = 0x415,
    LT_PIL_EAR = 0x418,
    LT_PIL_LAD = 0x420,
    LT_PIL_UNL = 0x43f,
    LT_PIL_TAD = 0x440,
    LT_PIL_UNT = 0x45f,
    LT_PIL_SAD = 0x460,
    LT_PIL_PPE = 0x480,
    LT_PIL_IFC = 0x490,
    LT_PIL_REN = 0x492,
    LT_PIL_NRE = 0x493,
    LT_PIL_AAU = 0x49a,
    LT_PIL_LPD = 0x49b,
    LT_PIL_DDL = 0x4a0,
    LT_PIL_DDT = 0x4c0,
    LT_PIL_RFC = 0x500,
    LT_PIL_ETO = 0x540,
    LT_PIL_ETE = 0x541,
    LT_PIL_NRD = 0x542,
    LT_PIL_SDA = 0x560,
    LT_PIL_SST = 0x561,
    LT_PIL_SDI = 0x562,
    LT_PIL_SAI = 0x563,
    LT_PIL_TCT = 0x564,
    LT_PIL_AAD = 0x580,
    LT_PIL_IAA = 0x59f,
    LT_PIL_AEP = 0x5a0,
    LT_PIL_IEP = 0x5bf,
    LT_PIL_AES = 0x5c0,
    LT_PIL_IES = 0x5df,
    LT_PIL_AMP = 0x5e0,
    LT_PIL_IMP = 0x5ff,
    LT_PIL_IDY = 0x600,
    LT_PIL_UNASSIGNED = 0x800, /* no frame: the code of every command and ready frame that has no meaning */
};

typedef struct {
    uint16_t code;
    uint16_t count; /* of frames from `code` on, not counting the service request bit. Above 1 they have an argument */
    const char *mnemonic;
    const char *name;
} LtPilMessage;

/* Never NULL: an unassigned frame is "CMD" or "RDY". */
const LtPilMessage *lt_pil_message(uint16_t frame);
/* The message with this three-letter mnemonic, in either case, or NULL. */
const LtPilMessage *lt_pil_message_named(const char *letters);
/* The mnemonic of the frame's group, or NULL. */
const char *lt_pil_group(uint16_t frame);

static inline bool lt_pil_is_data(uint16_t frame) {
    return frame < LT_PIL_NUL;
}

static inline bool lt_pil_is_end(uint16_t frame) {
    return lt_pil_is_data(frame) && frame & LT_PIL_END;
}

static inline bool lt_pil_is_command(uint16_t frame) {
    return frame >= LT_PIL_NUL && frame < LT_PIL_RFC;
}

static inline bool lt_pil_is_identify(uint16_t frame) {
    return frame >= LT_PIL_IDY;
}

static inline bool lt_pil_has_srq_bit(uint16_t frame) {
    return lt_pil_is_data(frame) || lt_pil_is_identify(frame);
}

static inline bool lt_pil_is_eot(uint16_t frame) {
    return frame == LT_PIL_ETO || frame == LT_PIL_ETE;
}

/* SDA, SST, SDI or SAI, which the talker replaces with its first byte. */
static inline bool lt_pil_is_request(uint16_t frame) {
    return frame >= LT_PIL_SDA && frame <= LT_PIL_SAI;
}

/* The frame without its low five bits: LT_PIL_AAD for every AAD, and for IAA. */
static inline uint16_t lt_pil_family(uint16_t frame) {
    return frame & (uint16_t)~LT_PIL_ADDRESS_MASK;
}

/* AAD, AES or AMP, which each device that takes an address increments. */
static inline bool lt_pil_is_counter(uint16_t frame) {
    return frame >= LT_PIL_AAD && frame <= LT_PIL_IMP && lt_pil_family(frame) != LT_PIL_AEP;
}

/* The primary address in the low five bits, and above them one more than the secondary address, or 0. */
typedef uint16_t LtPilAddress;
#define LT_PIL_NOBODY 0xffff
#define LT_PIL_ADDRESSES 1024

static inline LtPilAddress lt_pil_address(unsigned primary, unsigned secondary) {
    return (LtPilAddress)(primary | (secondary + 1) << 5);
}

static inline unsigned lt_pil_primary(LtPilAddress device) {
    return device & LT_PIL_ADDRESS_MASK;
}

static inline int lt_pil_secondary(LtPilAddress device) {
    return (device >> 5) - 1;
}

/* Of a PPE: whether a device that needs service sets its bit or leaves it clear, and which bit that is, from 1. */
static inline bool lt_pil_poll_sense(uint16_t enable) {
    return enable >> 3 & 1;
}

static inline unsigned lt_pil_poll_bit(uint16_t enable) {
    return (enable & 7U) + 1;
}

typedef struct {
    char text[8];
} LtPilName;

/* "TAD 1", "DAB 41": addresses and command numbers in decimal, bytes in hex. */
LtPilName lt_pil_frame_name(uint16_t frame);
/* "1", or "1.3" with a secondary address. */
LtPilName lt_pil_address_name(LtPilAddress device);

LtFramerNew lt_pil_framer_new, lt_pilbox_framer_new;
