/* SPDX-License-Identifier: GPL-2.0-or-later
 * Bytes to PIL frames, in either encoding. */
#include "capture/protocols/pil/decoder.h"

static LtPilElement decode_plain(LtPilDecoder *decoder, LtLine line, uint8_t byte) {
    bool started = decoder->started[line];
    decoder->started[line] = true;
    if (decoder->begun[line]) {
        decoder->begun[line] = false;
        return (LtPilElement){LT_PIL_KIND_FRAME, (uint16_t)(decoder->high[line] << 8 | byte)};
    }
    if (byte > LT_PIL_FRAME_MASK >> 8)
        return (LtPilElement){started ? LT_PIL_KIND_STRAY : LT_PIL_KIND_UNDECODABLE, 0};
    decoder->begun[line] = true;
    decoder->high[line] = byte;
    return (LtPilElement){LT_PIL_KIND_HIGH, 0};
}

static LtPilElement decode_box_low(LtPilDecoder *decoder, LtLine line, uint8_t byte) {
    bool begun = decoder->begun[line];
    decoder->begun[line] = false;
    uint8_t high = begun ? decoder->high[line] : decoder->shared_high;
    uint16_t frame = lt_pilbox_frame(high, byte), command = decoder->command;

    bool from_box = decoder->tap == LT_TAP_MERGED ? !begun : line != decoder->command_line;
    if (command && from_box && (begun ? frame == command : lt_pilbox_is_reply(command, byte))) {
        decoder->command = 0;
        return (LtPilElement){LT_PIL_KIND_BOX_REPLY, command};
    }
    if (!high || (!begun && decoder->tap == LT_TAP_ONE_SIDE))
        return (LtPilElement){LT_PIL_KIND_UNDECODABLE, 0};
    if (!lt_pilbox_is_command(frame)) {
        if (begun)
            decoder->command = 0;
        return (LtPilElement){LT_PIL_KIND_FRAME, frame};
    }
    decoder->command = frame;
    decoder->command_line = line;
    return (LtPilElement){LT_PIL_KIND_BOX_COMMAND, frame};
}

static LtPilElement decode_box(LtPilDecoder *decoder, LtLine line, uint8_t byte) {
    if (lt_pilbox_is_low(byte))
        return decode_box_low(decoder, line, byte);
    if (!lt_pilbox_is_high(byte))
        return (LtPilElement){byte == LT_PILBOX_ACK ? LT_PIL_KIND_ACK : LT_PIL_KIND_STRAY, 0};
    decoder->begun[line] = true;
    decoder->high[line] = decoder->shared_high = byte;
    return (LtPilElement){LT_PIL_KIND_HIGH, 0};
}

LtPilElement lt_pil_decode(LtPilDecoder *decoder, LtLine line, uint8_t byte) {
    return decoder->box ? decode_box(decoder, line, byte) : decode_plain(decoder, line, byte);
}

void lt_pil_decoder_reset(LtPilDecoder *decoder) {
    *decoder = (LtPilDecoder){.box = decoder->box, .tap = decoder->tap};
}
