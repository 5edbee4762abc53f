/* SPDX-License-Identifier: GPL-2.0-or-later
 * The names of PIL's messages. ELN and NOP are from the later edition of the specification. */
#include "capture/protocols/pil/pil.h"

#include <stdlib.h>
#include <string.h>

#define MESSAGE(mnemonic, count, name)                                                                                 \
    { LT_PIL_##mnemonic, count, #mnemonic, name }

/* In order of code. */
static const LtPilMessage messages[] = {
    MESSAGE(DAB, 256, "Data byte"),
    MESSAGE(END, 256, "End byte"),
    MESSAGE(NUL, 1, "Null command"),
    MESSAGE(GTL, 1, "Go to local"),
    MESSAGE(SDC, 1, "Selected device clear"),
    MESSAGE(PPD, 1, "Parallel poll disable"),
    MESSAGE(GET, 1, "Group execute trigger"),
    MESSAGE(ELN, 1, "Enable listener not ready"),
    MESSAGE(NOP, 1, "No operation"),
    MESSAGE(LLO, 1, "Local lockout"),
    MESSAGE(DCL, 1, "Device clear"),
    MESSAGE(PPU, 1, "Parallel poll unconfigure"),
    MESSAGE(EAR, 1, "Enable asynchronous requests"),
    MESSAGE(LAD, 31, "Listen address"),
    MESSAGE(UNL, 1, "Unlisten"),
    MESSAGE(TAD, 31, "Talk address"),
    MESSAGE(UNT, 1, "Untalk"),
    MESSAGE(SAD, 31, "Secondary address"),
    MESSAGE(PPE, 16, "Parallel poll enable"),
    MESSAGE(IFC, 1, "Interface clear"),
    MESSAGE(REN, 1, "Remote enable"),
    MESSAGE(NRE, 1, "Not remote enable"),
    MESSAGE(AAU, 1, "Auto address unconfigure"),
    MESSAGE(LPD, 1, "Loop power down"),
    MESSAGE(DDL, 32, "Device dependent listener command"),
    MESSAGE(DDT, 32, "Device dependent talker command"),
    MESSAGE(RFC, 1, "Ready for command"),
    MESSAGE(ETO, 1, "End of transmission, OK"),
    MESSAGE(ETE, 1, "End of transmission, error"),
    MESSAGE(NRD, 1, "Not ready for data"),
    MESSAGE(SDA, 1, "Send data"),
    MESSAGE(SST, 1, "Send status"),
    MESSAGE(SDI, 1, "Send device ID"),
    MESSAGE(SAI, 1, "Send accessory ID"),
    MESSAGE(TCT, 1, "Take control"),
    MESSAGE(AAD, 31, "Auto address"),
    MESSAGE(IAA, 1, "Illegal auto address"),
    MESSAGE(AEP, 31, "Auto extended primary"),
    MESSAGE(IEP, 1, "Illegal extended primary"),
    MESSAGE(AES, 31, "Auto extended secondary"),
    MESSAGE(IES, 1, "Illegal extended secondary"),
    MESSAGE(AMP, 31, "Auto multiple primary"),
    MESSAGE(IMP, 1, "Illegal multiple primary"),
    MESSAGE(IDY, 256, "Identify"),
};

static const LtPilMessage unassigned_command = {LT_PIL_UNASSIGNED, 256, "CMD", "Unassigned command"};
static const LtPilMessage unassigned_ready = {LT_PIL_UNASSIGNED, 256, "RDY", "Unassigned ready frame"};

static int compare_frame(const void *key, const void *element) {
    const LtPilMessage *message = element;
    uint16_t frame = *(const uint16_t *)key;
    return frame < message->code ? -1 : frame >= message->code + message->count;
}

const LtPilMessage *lt_pil_message(uint16_t frame) {
    if (lt_pil_has_srq_bit(frame))
        frame &= (uint16_t)~LT_PIL_SRQ;
    const LtPilMessage *found = bsearch(&frame, messages, G_N_ELEMENTS(messages), sizeof *messages, compare_frame);
    if (found)
        return found;
    return lt_pil_is_command(frame) ? &unassigned_command : &unassigned_ready;
}

const LtPilMessage *lt_pil_message_named(const char *letters) {
    for (size_t i = 0; i < G_N_ELEMENTS(messages); i++)
        if (g_ascii_strncasecmp(letters, messages[i].mnemonic, 3) == 0)
            return &messages[i];
    return NULL;
}

const char *lt_pil_group(uint16_t frame) {
    static const struct {
        uint16_t first, last;
        const char *mnemonic;
    } groups[] = {
        {0x400, 0x40f, "ACG"}, {0x410, 0x41f, "UCG"}, {0x420, 0x43f, "LAG"}, {0x440, 0x45f, "TAG"},
        {0x460, 0x47f, "SAG"}, {0x480, 0x48f, "ACG"}, {0x490, 0x49f, "UCG"}, {0x4a0, 0x4df, "ACG"},
        {0x500, 0x51f, "RFC"}, {0x540, 0x57f, "ARG"}, {0x580, 0x5ff, "AAG"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(groups); i++)
        if (frame >= groups[i].first && frame <= groups[i].last)
            return groups[i].mnemonic;
    return NULL;
}

/* Names are made for every packet, so they do without printf. `number` is below 100. */
static char *put_decimal(char *at, unsigned number) {
    if (number >= 10)
        *at++ = (char)('0' + number / 10);
    *at++ = (char)('0' + number % 10);
    return at;
}

LtPilName lt_pil_frame_name(uint16_t frame) {
    static const char hex[] = "0123456789ABCDEF";
    const LtPilMessage *message = lt_pil_message(frame);
    LtPilName name = {{[3] = message->count > 1 ? ' ' : '\0'}};
    memcpy(name.text, message->mnemonic, 3);
    char *argument = name.text + 4;
    bool enable = message->code == LT_PIL_PPE;
    if (enable || message->count > UINT8_MAX) {
        argument[0] = hex[enable ? lt_pil_poll_sense(frame) : frame >> 4 & 15];
        argument[1] = hex[enable ? lt_pil_poll_bit(frame) : frame & 15U];
    } else if (message->count > 1) {
        put_decimal(argument, frame & LT_PIL_ADDRESS_MASK);
    }
    return name;
}

LtPilName lt_pil_address_name(LtPilAddress device) {
    LtPilName name = {""};
    char *end = put_decimal(name.text, lt_pil_primary(device));
    if (lt_pil_secondary(device) >= 0) {
        *end = '.';
        put_decimal(end + 1, (unsigned)lt_pil_secondary(device));
    }
    return name;
}
