/* SPDX-License-Identifier: GPL-2.0-or-later
 * The escapes of a tty, of a Windows driver and of telnet, however the reads are cut. */
#include "capture/source/in-band.h"
#include "capture/source/marks.h"
#include "capture/source/telnet.h"

#include <stdlib.h>

typedef struct {
    const char *raw, *meaning;
} Example;

static GByteArray *from_hex(const char *text) {
    GByteArray *bytes = g_byte_array_new();
    for (char *end = NULL; *text; text = end)
        g_byte_array_append(bytes, &(uint8_t){(uint8_t)strtoul(text, &end, 16)}, 1);
    return bytes;
}

/* `meaning` is spelled as in a wire log. */
static void assert_chunk(const LtChunk *chunk, const char *meaning) {
    g_autoptr(GString) text = g_string_new(NULL);
    for (size_t i = 0; i < chunk->length; i++) {
        if (chunk->marks[i] == LT_MARK_BREAK && chunk->bytes[i] == 0)
            g_string_append(text, " BREAK");
        else
            g_string_append_printf(text, " %02x%s", chunk->bytes[i], chunk->marks[i] ? "!" : "");
    }
    g_assert_cmpstr(g_strchug(text->str), ==, meaning);
}

static void assert_sent(GByteArray *out, const char *hex) {
    g_autoptr(GByteArray) expected = from_hex(hex);
    g_assert_cmpmem(out->data, out->len, expected->data, expected->len);
    g_byte_array_set_size(out, 0);
}

static void test_marks_cut_anywhere(void) {
    static const Example examples[] = {
        {"ff 00 00", "BREAK"},
        {"ff 00 04 ff 00 00", "04! BREAK"},
        {"00 ff ff 00 00", "00 ff 00 00"},
        {"ff 00 ff ff ff", "ff! ff"},
        {"ff 41", "ff 41"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(examples); i++) {
        g_autoptr(GByteArray) raw = from_hex(examples[i].raw);
        for (size_t cut = 0; cut <= raw->len; cut++) {
            LtEscape escape = LT_ESCAPE_NONE;
            LtChunk chunk = {0};
            lt_marks_decode(&escape, raw->data, cut, &chunk);
            lt_marks_decode(&escape, raw->data + cut, raw->len - cut, &chunk);
            assert_chunk(&chunk, examples[i].meaning);
        }
    }
}

/* The sequences are from Microsoft's page on IOCTL_SERIAL_LSRMST_INSERT, with f7 as the escape. In a line status, 01 is
 * data ready, 02 overrun, 04 parity error, 08 framing error, 10 BREAK, and 60 an empty transmitter. */
static void test_in_band_status_cut_anywhere(void) {
    static const struct {
        Example example;
        bool overrun;
    } cases[] = {
        {{"00 ff 01 02 03", "00 ff 01 02 03"}},
        {{"f7 00 f7 00 00 01", "f7 f7 00 01"}},
        {{"f7 01 71 00 82 81", "BREAK 82 81"}},
        {{"f7 01 fd 00", "BREAK"}},
        {{"f7 01 65 00", "00!"}},
        {{"f7 01 69 41 42", "41! 42"}},
        {{"f7 01 65 f7 00", "f7! 00"}},
        {{"f7 01 71 41", "41!"}},
        {{"41 f7 02 70 42", "41 BREAK 42"}},
        {{"41 f7 02 60 42", "41 42"}},
        {{"41 f7 03 f7 00 f7 03 12", "41 00"}},
        {{"f7 41", "f7 41"}},
        {{"41 f7 01 63 42", "41 42"}, true},
        {{"41 f7 02 62 42", "41 42"}, true},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(GByteArray) raw = from_hex(cases[i].example.raw);
        for (size_t cut = 0; cut <= raw->len; cut++) {
            LtInBand state = {0};
            LtChunk chunk = {0};
            bool overrun = lt_in_band_decode(&state, raw->data, cut, &chunk);
            overrun |= lt_in_band_decode(&state, raw->data + cut, raw->len - cut, &chunk);
            assert_chunk(&chunk, cases[i].example.meaning);
            g_assert_cmpint(overrun, ==, cases[i].overrun);
        }
    }
}

static void test_counters_tell_a_bad_nul_from_a_break(void) {
    static const struct {
        Example example;
        LtLineCounts counted;
    } cases[] = {
        {{"ff 00 00", "BREAK"}, {0}},
        {{"ff 00 00", "BREAK"}, {.breaks = 1, .parity = 1}},
        {{"ff 00 00", "00!"}, {.parity = 1}},
        {{"ff 00 00", "00!"}, {.framing = 1}},
        {{"ff 00 00 ff 00 82", "00! 82!"}, {.parity = 1}},
        {{"ff 00 00 ff 00 82", "BREAK 82!"}, {.framing = 1}},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(GByteArray) raw = from_hex(cases[i].example.raw);
        LtChunk chunk = {0};
        lt_marks_decode(&(LtEscape){LT_ESCAPE_NONE}, raw->data, raw->len, &chunk);
        lt_marks_weigh(&chunk, &cases[i].counted);
        assert_chunk(&chunk, cases[i].example.meaning);
    }
}

/* In reads of `size` bytes. */
static void hear(LtTelnet *telnet, const char *hex, size_t size, const char *meaning) {
    g_autoptr(GByteArray) raw = from_hex(hex);
    LtChunk chunk = {0};
    for (size_t at = 0; at < raw->len; at += size)
        lt_telnet_decode(telnet, raw->data + at, MIN(size, raw->len - at), &chunk);
    assert_chunk(&chunk, meaning);
}

static void test_telnet_data(void) {
    static const struct {
        Example example;
        size_t read_size;
    } cases[] = {
        {{"0d 00 ff ff 0a", "0d 00 ff 0a"}, 1},
        {{"01 ff f1 ff fb 03 02", "01 02"}, 1},
        {{"01 ff fa 2c 64 41 ff ff 41 41 41 41 41 41 41 41 41 ff f0 02", "01 02"}, 1},
        {{"04 ff fa 2c 6a 10 ff f0 82", "04 BREAK 82"}, 1},
        {{"ff f3 ff f3 82", "BREAK BREAK 82"}, 99},
        {{"00 ff fa 2c 6a 18 ff f0 00", "BREAK 00"}, 99},
        {{"ff fa 2c 6a 10 ff f0 00 00", "BREAK 00"}, 99},
        {{"41 ff fa 2c 6a 04 ff f0 42", "41! 42"}, 99},
        {{"ff fa 2c 6a 08 ff f0 42 43", "42! 43"}, 99},
        {{"41 ff fa 2c 6a 60 ff f0 ff fa 2c 6b 10 ff f0", "41"}, 99},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(GByteArray) out = g_byte_array_new();
        LtTelnet telnet;
        lt_telnet_start(&telnet, out, true);
        hear(&telnet, cases[i].example.raw, cases[i].read_size, cases[i].example.meaning);
    }
}

static void test_telnet_negotiation(void) {
    g_autoptr(GByteArray) out = g_byte_array_new();
    LtTelnet telnet;
    lt_telnet_start(&telnet, out, true);
    assert_sent(out, "ff fb 2c ff fb 00 ff fd 00 ff fb 03 ff fd 03");
    hear(&telnet, "ff fb 01 ff fd 18 ff fd 00 ff fb 00 ff fc 01 ff fe 18", 1, "");
    assert_sent(out, "ff fe 01 ff fc 18");
    hear(&telnet, "ff fd 2c ff fd 2c", 1, "");
    assert_sent(out, "ff fa 2c 01 00 00 00 00 ff f0 ff fa 2c 02 00 ff f0 ff fa 2c 03 00 ff f0 ff fa 2c 04 00 ff f0 "
                     "ff fa 2c 0a 1e ff f0");
    hear(&telnet, "ff fa 2c 65 00 00 25 80 ff f0 ff fa 2c 66 07 ff f0 ff fa 2c 67 03 ff f0 ff fa 2c 68 02 ff f0", 1,
         "");
    g_assert_cmpuint(telnet.reported[LT_TELNET_BAUD], ==, 9600);

    uint32_t values[LT_TELNET_SETTINGS];
    lt_telnet_from_serial(&(LtSerial){0xff, 7, 'O', 2}, values);
    for (LtTelnetSetting setting = 0; setting < LT_TELNET_SETTINGS; setting++)
        lt_telnet_request(&telnet, setting, values[setting]);
    assert_sent(out, "ff fa 2c 01 00 00 00 ff ff ff f0 ff fa 2c 02 07 ff f0 ff fa 2c 03 02 ff f0 ff fa 2c 04 02 ff f0");
    hear(&telnet, "ff fa 2c 65 00 00 96 00 ff f0 ff fa 2c 66 08 ff f0 ff fa 2c 67 01 ff f0", 1, "");
    g_assert_cmpuint(telnet.awaited[LT_TELNET_PARITY], ==, 0);
    g_assert_cmpuint(telnet.awaited[LT_TELNET_STOP_BITS], ==, 1);
    hear(&telnet, "ff fa 2c 68 01 ff f0 ff fa 2c 67 09 ff f0", 1, "");
    g_assert_cmpuint(telnet.awaited[LT_TELNET_STOP_BITS], ==, 0);
    char text[LT_SERIAL_TEXT_SIZE];
    LtSerial reported = lt_telnet_to_serial(telnet.reported, (LtSerial){0});
    g_assert_cmpstr(lt_serial_describe(&reported, text), ==, "38400 8N1");
}

static void test_telnet_greeting(void) {
    static const struct {
        const char *raw;
        LtGreeting greeting;
    } cases[] = {
        {"ff fb 03 ff fd 03", LT_GREETING_TELNET},
        {"ff fd 2c", LT_GREETING_TELNET},
        {"ff", LT_GREETING_UNSURE},
        {"ff fb 01 ff", LT_GREETING_UNSURE},
        {"41", LT_GREETING_NONE},
        {"ff ff", LT_GREETING_NONE},
        {"ff fe fd", LT_GREETING_NONE},
        {"ff fb 01 41", LT_GREETING_NONE},
        {"ff fb 01 ff fb 01", LT_GREETING_NONE},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(GByteArray) raw = from_hex(cases[i].raw);
        g_assert_cmpint(lt_telnet_greeting(raw->data, raw->len), ==, cases[i].greeting);
    }
}

int main(int argc, char **argv) {
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/marks/cut-anywhere", test_marks_cut_anywhere);
    g_test_add_func("/marks/in-band-status-cut-anywhere", test_in_band_status_cut_anywhere);
    g_test_add_func("/marks/counters", test_counters_tell_a_bad_nul_from_a_break);
    g_test_add_func("/telnet/data", test_telnet_data);
    g_test_add_func("/telnet/negotiation", test_telnet_negotiation);
    g_test_add_func("/telnet/greeting", test_telnet_greeting);
    return g_test_run();
}
