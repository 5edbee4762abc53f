/* SPDX-License-Identifier: GPL-2.0-or-later
 * Each log format: what it gives, and what it says. Without a protocol a link is raw, at 9600 8N1. */
#include "test/support/imported.h"

#include <string.h>

typedef struct {
    const char *name, *input, *rows, *messages;
    LtImportOptions options;
} Example;

#define SALEAE "Time [s],Value,Parity Error,Framing Error\n"
#define TABLE "name,type,start_time,duration,\"data\",\"error\"\n"
/* 2025-03-04 09:15:02 UTC is 1741079702. */
#define SOCAT(way, fraction, counts) way " 2025/03/04 09:15:02." fraction "  length=" counts "\n"
#define JPNEVULATOR "2025-03-04 09:15:02.100000:\n"
#define TRACE(phase, time, row, name)                                                                                  \
    "{\"ph\": \"" phase "\", \"ts\": " time ", \"pid\": \"uart-1\", \"tid\": \"" row "\", \"name\": \"" name "\"},\n"
/* A word at 9600 8N1 takes 0.001041667 s. */
#define AFTER_A_WORD ".001041667"

#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
static const Example examples[] = {
    {"wirelog/tokens", "0.001 A BREAK 82 81! # 00\n\n0.002186 b ff\n", "0.001000 A BREAK 82 81!\n0.002186 B FF\n"},
    {"wirelog/wordy-first-row", "0.5 A 82 # the controller polls its first tributary\n", "0.500000 A 82\n"},
    {"wirelog/wordy-bare-row", "82#the controller polls its first tributary\n", "A 82\n"},
    {"wirelog/defaults", "82 80\nB\n0A\n", "A 82 80\nA 0A\n"},
    {"wirelog/frames", "#: convert --protocol pil\nA 490 7ff\n", "A 490 7FF\n"},
    {"wirelog/frame-as-byte", "A 82\nA 490\n", "A 82\n", "error: in: row 2: \"490\"*--protocol pil*"},
    {"wirelog/byte-as-frame", "#: convert --protocol pil\nA 49\n", "", "error: in: row 2: \"49\"*three hex digits*"},
    {"wirelog/bad-row", "A 01\nB 02\nA 03 G4\nA 05\n", "A 01\nB 02\n",
     "error: in: row 3: \"G4\" is not a byte; write*"},
    {"wirelog/bad-first-row", "0.1 C 82\n", "", "error: in: row 1: \"C\"*"},
    {"wirelog/control-bytes", "A 01\nA \033[2J\n", "A 01\n", "error: in: row 2: \"\\x1?[2J\"*"},
    {"wirelog/latest", "4294967295.0 A 01\n4294967296.0 A 02\n", "4294967295.000000 A 01\n",
     "error: in: row 2: *is not a time*"},
    {"wirelog/epoch", "1741079702.123456789 A 01\n", "1741079702.123456789 A 01\n"},
    {"wirelog/spreadsheet", "0,5;A;01;02\n;;;\n1,5\tB\t03\n", "0.500000 A 01 02\n1.500000 B 03\n"},
    {"wirelog/jitter", "1.0 A 01\n0.9 B 02\n", "1.000000 A 01\n1.000000 B 02\n", "in: row 2: its time is before*"},
    {"wirelog/step", "9.0 A 01\n2.0 A 02\n3.0 A 03\n",
     "9.000000 A 01\n9.000000 A 02 #@ clock_step \"The clock of the imported file steps back here. Later times are "
     "moved forward to keep the order.\"\n10.000000 A 03\n",
     "in: row 2: the clock steps back*"},
    {"wirelog/half-timed", "1.0 A 01\nA 02\n", "A 01\nA 02\n", "in: row 1 has a time and row 2 has none*"},
    {"wirelog/notice", "1.0 A #@ marker \"a \\\"b\\\"\\012# c\"\n", "1.000000 A #@ marker \"a \\\"b\\\"\\012# c\"\n"},
    {"wirelog/only-a-notice", "A #@ marker \"a\"\n", "A #@ marker \"a\"\n", "in: it holds no bytes\n"},
    {"wirelog/empty", "# nothing\n", "", "in: it holds no bytes\n"},
    {"wirelog/wordy-bad-row", "0.1 A not hex\n0.2 A 01\n", "", "error: in: row 1: \"not\"*"},
    {"wirelog/spaced-options", "#@ link  --protocol  pil --latency = 60000\nA 490\n", "A 490\n"},
    {"wirelog/long-latency", "#@ link --latency 60001\nA 01\n", "", "error: in: row 1: --latency*up to 60000\n"},
    {"wirelog/negative", "-0.1 A 01\n", "", "error: in: row 1: \"-0.1\" is not a time*"},
    {"wirelog/wide-frame", "A 490 800\n", "", "error: in: row 1: \"800\"*000 to 7FF\n"},
    {"title/short-words", "My title\nBad feed\nBREAK test\n38400 baud\nA 01\n", "A 01\n", "in: row 1: *up to row 4\n"},
    {"title/like-hex", "Face\n2025-03-04\n04-03-2025\nff,02\n", "A FF 02\n", "in: row 1: *up to row 3\n"},
    {"title/sigrok", "1 A\nuart-1: 55\n", "A 55\n", "in: row 1: skipped as a title*"},
    {"title/not-hex", "0xFF 0xZZ\n0x01\n", "", "error: in: row 1: \"0xZZ\"*"},
    {"title/not-sigrok", "1x0-110 uart-1: 55\nuart-1: 56\n", "", "error: in: row 1: *not an annotation*"},
    {"title/not-socat", "> 2025/03/04 09:1x:02.1 length=1 from=0\n 01\n" SOCAT("<", "100000", "1 from=0") " 02\n", "",
     "error: in: row 1: *damaged header*"},
    {"title/not-docklight", "04.03.2025 09:15:02.1 [TX] 11\n[RX] - 12\n", "", "error: in: row 1: *damaged header*"},
    {"title/not-pil", "IFC RFC and some words\nTAD 01\n", "", "error: in: row 1: *not start with a PIL frame*"},
    {"title/bytes", "41 42\n" JPNEVULATOR "43\n", "1741079702.100000 A 43\n", "in: row 1: its bytes are left out*"},
    {"unknown/prose", "Dear all,\nthe router is broken.\n", "", "error: in: no row*known format*"},
    {"unknown/gzip", "\x1F\x8B\x08", "", "error: in: it is compressed*zcat*"},

    {"hex/commas", "10,20\nff, 0a,\n", "A 10 20\nA FF 0A\n"},
    {"hex/colons", "10:20:30:0a\n10:20:30\n", "A 10 20 30 0A\nA 10 20 30\n"},
    {"hex/prefixes", "{0xFF, 0X2, 0x0a0B} // 99\n\\x01\\x02 $03 04h 0x050x06\n",
     "A FF 02 0A 0B\nA 01 02 03 04 05 06\n"},
    {"hex/unbroken", "FF0200050772", "A FF 02 00 05 07 72\n"},
    {"hex/fenced", "```\n\033[32mFF\033[0m,02\n```\n", "A FF 02\n", "in: row 1: skipped*up to row 3\n"},
    {"hex/dashes", "FF-02-00\n", "A FF 02 00\n"},
    {"hex/directions", "TX: 01 02\nRX: 03\n> 04\n< 05\n", "A 01 02\nB 03\nA 04\nB 05\n"},
    {"hex/wrapped", "RX: 01\n02\nA: 03\nB: 04\n", "B 01\nB 02\nA 03\nB 04\n"},
    {"hex/with-text", "41 42 00  \tAB.\n31 32     \t12\n", "A 41 42 00\nA 31 32\n"},
    {"hex/like-text", "31,32\n31\t32\t12\n", "A 31 32\nA 31 32 12\n"},
    {"hex/date", "ff,02\n2025-03-04\n", "A FF 02\n", "error: in: row 2: *a date*"},
    {"hex/odd-run", "FF020", "", "error: in: row 1: \"FF020\" has an odd number*"},
    {"docklight/joined-rows", "[TX] - 11 04.03.2025 09:15:02.3 [RX] - 12\n", "", "error: in: row 1: *second header*"},
    {"hex/odd", "FF02\nFF020\n", "A FF 02\n", "error: in: row 2: \"FF020\" has an odd number*"},
    {"hex/decimal", "10,20\n255,2\n", "A 10 20\n", "error: in: row 2: \"255\"*"},
    {"hex/time-of-day", "09:15:02 FF 02\n", "", "error: in: row 1: it starts with a time of day*"},
    {"dump/xxd", "00000000: 6162 0a31  ab.1\n00000004: 3132       12\n", "A 61 62 0A 31\nA 31 32\n"},
    {"dump/hexdump", "00000000  61 20  ff  |a .|\n00000003\n", "A 61 20 FF\n"},
    {"dump/od", "0000000 01 02 03 04 05 06 07 08\n0000010 09\n0000011\n", "A 01 02 03 04 05 06 07 08\nA 09\n"},
    {"dump/wireshark", "0000   41 42   AB\n", "A 41 42\n"},
    {"dump/words", "0000000 02ff 0500\n", "", "error: in: row 1: the bytes of each word may be swapped*"},
    {"dump/repeats", "00000000  00 00  |..|\n*\n", "A 00 00\n", "error: in: row 2: *-v\n"},
    {"dump/missing-row", "0000: 01 02\n0004: 05\n", "A 01 02\n", "error: in: row 2: its offset*"},

    {"saleae/marks", SALEAE "1.0,0x00,,Error\n2.0,0x3C,Error,\n3.0,0xA7,,Error\n4.0,0x00,Error,\n",
     "1" AFTER_A_WORD " A BREAK\n2" AFTER_A_WORD " A 3C!\n3" AFTER_A_WORD " A A7!\n4" AFTER_A_WORD " A 00!\n"},
    {"saleae/before-trigger", SALEAE "-1.0,0x01,,\n0.0,0x02,,\n",
     "86399" AFTER_A_WORD " A 01\n86400" AFTER_A_WORD " A 02\n", "in: there are times before 0*86400 s\n"},
    {"saleae/self-evident", SALEAE "1,0b 0100 0001,,\n2,COMMA (0x2C),,\n",
     "1" AFTER_A_WORD " A 41\n2" AFTER_A_WORD " A 2C\n"},
    {"saleae/ambiguous", SALEAE "1.0,5,,\n", "", "error: in: row 2: the value \"5\" is ambiguous*--radix*"},
    {"saleae/decimal", SALEAE "1.0,25,,\n", "1" AFTER_A_WORD " A 19\n", NULL, {.radix = LT_RADIX_DECIMAL}},
    {"saleae/ascii",
     SALEAE "1,5,,\n2,' ',,\n3,\\r,,\n4,'130',,\n5,\",,\n",
     "1" AFTER_A_WORD " A 35\n2" AFTER_A_WORD " A 20\n3" AFTER_A_WORD " A 0D\n4" AFTER_A_WORD " A 82\n5" AFTER_A_WORD
     " A 22\n",
     NULL,
     {.radix = LT_RADIX_ASCII}},
    {"saleae/cell-error", SALEAE "#DIV/0!,0x01,,\n", "", "error: in: row 2: \"#DIV/0!\" is a spreadsheet's error*"},
    {"saleae/cut-short", SALEAE "1.0,0x4", "", "error: in: row 2: it is cut short*"},
    {"saleae/samples", "Time [s],Channel 0\n0.0,1\n", "", "error: in: row 1: there is no column*"},
    {"saleae/logic1",
     "Time [s], Analyzer Name, Decoded Protocol Result\n1,S,0x00 (framing error)\n2,S,'1' (0x01) (parity error)\n",
     "1" AFTER_A_WORD " A BREAK\n2" AFTER_A_WORD " A 01!\n"},
    {"saleae/wide", SALEAE "1.0,0x1FF,,\n", "", "error: in: row 2: \"0x1FF\" is wider than a byte*"},
    {"saleae/multiprocessor", "Time [s],Packet ID,Address,Data,Framing Error\n1.0,,0x01,0x02,\n", "",
     "error: in: row 1: a multiprocessor*"},
    {"saleae/semicolons", "sep=;\nTIME [S];VALUE;;\n1,0;0X0a;;\n\"2,0\";\"0x0B\"\n",
     "1" AFTER_A_WORD " A 0A\n2" AFTER_A_WORD " A 0B\n", "in: row 1: skipped as a title*"},
    {"saleae/bare-decimal-comma", "Time [s],Value\n1,5,0x01\n", "", "error: in: row 2: it has more cells*"},
    {"saleae/unsorted", SALEAE "2.0,0x01,,\n1.9,0x02,,\n", "2" AFTER_A_WORD " A 01\n",
     "error: in: row 3: its time is before*"},
    {"logic2/errors", TABLE "\"S\",\"data\",1e0,9.9e-04,0x00,\"framing\"\n\"S\",\"data\",2,0.00099,0x3C,\"parity\"\n",
     "1" AFTER_A_WORD " A BREAK\n2" AFTER_A_WORD " A 3C!\n"},
    {"logic2/iso", TABLE "S,data,2025-03-04T10:15:02.000000000+01:00,0.00099,0x55,\n",
     "1741079702" AFTER_A_WORD " A 55\n"},
    {"logic2/grouped-by-name", TABLE "RX,data,2,0.00099,0x02\nTX,data,1,0.00099,0x01\nTX,data,3,0.00099,0x03\n",
     "1" AFTER_A_WORD " A 01\n2" AFTER_A_WORD " B 02\n3" AFTER_A_WORD " A 03\n"},
    {"logic2/third-name", TABLE "X,data,1,0.00099,0x01\nY,data,2,0.00099,0x02\nZ,data,3,0.00099,0x03\n",
     "1" AFTER_A_WORD " A 01\n2" AFTER_A_WORD " B 02\n", "*error: in: row 4: \"Z\" is a third line*"},
    {"logic2/other-type", TABLE "I2C,start,1,0,,\nS,data,2,0.00099,0x02\n", "2" AFTER_A_WORD " A 02\n",
     "in: row 2: skipped*"},
    {"logic2/other-baud", TABLE "S,data,1,0.00025,0x02\n", "1" AFTER_A_WORD " A 02\n",
     "in: row 2: *40000 bit/s*--baud\n"},

    {"sigrok/marks",
     "96010-96090 uart-1: 00\n96090-96100 uart-1: Frame error\n96000-96150 uart-1: Break condition\n"
     "192010-192090 uart-1: 3C\n192090-192100 uart-1: Parity error\n",
     "1" AFTER_A_WORD " A BREAK\n2" AFTER_A_WORD " A 3C!\n",
     NULL,
     {.samplerate = 96000}},
    {"sigrok/glitch",
     "96010-96090 uart-1: 55\n97000-97010 uart-1: Frame error\n",
     "1" AFTER_A_WORD " A 55\n",
     "in: row 2: *glitch*",
     {.samplerate = 96000}},
    {"sigrok/no-rate", "10-90 uart-1: 55\n", "", "error: in: row 1: *--samplerate*"},
    {"sigrok/bits", "uart-1: Start bit\nuart-1: 1\nuart-1: 0\nuart-1: 00\nuart-1: Stop bit\nuart-1: Break condition\n",
     "A 00\nA BREAK\n"},
    {"sigrok/classes",
     "uart-1: rx-data: \"55\"\nuart-1: tx-data: 00\nuart-1: tx-warnings: \"Frame error\" \"FE\"\n"
     "uart-1: tx-break: \"Break condition\" \"B\"\n",
     "B 55\nA BREAK\n"},
    {"sigrok/decimal", "uart-1: 130\n", "", "error: in: row 1: the value \"130\" is ambiguous*"},
    {"sigrok/ascii",
     "uart-1: A\nuart-1: \nuart-1: [0D]\nuart-1: 1\n",
     "A 41\nA 20\nA 0D\nA 31\n",
     NULL,
     {.radix = LT_RADIX_ASCII}},
    {"sigrok/overlap",
     "96010-96090 uart-1: 55\n96050-96130 uart-1: 56\n",
     "1" AFTER_A_WORD " A 55\n",
     "error: in: row 2: *two lines*",
     {.samplerate = 96000}},
    {"sigrok/two-untimed", "uart-1: 55\nuart-2: 56\n", "A 55\n", "*error: in: row 2: *samplenum\n"},
    {"sigrok/packets", "uart-1: 41 42 0D\nuart-1: 0D\n", "A 41\nA 42\nA 0D\nA 0D\n"},
    {"sigrok/packets-and-bytes", "uart-1: 41\nuart-1: 0D\nuart-1: 41 0D\n", "A 41\nA 0D\n"},
    {"sigrok/stacked", "uart-1: 55\nmodbus-1: Slave ID: 85\n", "A 55\n", "in: row 2: skipped*"},
    {"sigrok/trace",
     "{\"traceEvents\": [\n" TRACE("B", "1000100.0", "RX bits", "1") TRACE("E", "1000200.0", "RX bits", "1")
         TRACE("B", "1000100.0", "RX", "55") TRACE("E", "1000900.0", "RX", "55") "]}\n",
     "1" AFTER_A_WORD " A 55\n"},

    {"socat/padded", SOCAT(">", "000104200", "1 from=0 to=0") " ff\n" SOCAT("<", "000131877", "1 from=0 to=0") " 0a\n",
     "1741079702.104200 A FF\n1741079702.131877 B 0A\n"},
    {"socat/nanoseconds",
     SOCAT(">", "000104200", "1 from=0 to=0") " ff\n" SOCAT("<", "131877000", "1 from=0 to=0") " 0a\n",
     "1741079702.000104200 A FF\n1741079702.131877 B 0A\n"},
    {"socat/verbose",
     SOCAT(">", "500000",
           "5 from=0 to=4") " 41 20 0a      A .\n 61 62         ab\n--\n2025/03/04 09:15:03 socat[7] N exiting\n",
     "1741079702.500000 A 41 20 0A 61 62\n", "in: row 5: skipped as a message*"},
    {"socat/no-hex", SOCAT(">", "500000", "5 from=0 to=4") "hello\n", "", "error: in: row 2: *-x*"},
    {"socat/short", SOCAT(">", "500000", "3 from=0 to=2") " 01\n", "1741079702.500000 A 01\n",
     "error: in: row 2: *2 bytes fewer*"},
    {"socat/missing-block", SOCAT(">", "500000", "1 from=0 to=0") " 01\n" SOCAT(">", "600000", "1 from=4 to=4") " 02\n",
     "1741079702.500000 A 01\n1741079702.600000 A 02 #@ lost \"The imported log lacks 3 bytes of line A here.\"\n",
     "in: row 3: *3 bytes are missing*"},

    {"jpnevulator/columns",
     JPNEVULATOR "00000000\t31 32   \t12\n00000002 4F 4B OK\n2025-03-04 09:15:02.101000:\n00000004\t01",
     "1741079702.101000 A 31 32 4F 4B\n1741079702.101000 A 01\n"},
    {"jpnevulator/control", JPNEVULATOR "le=0, dtr=1, rts=1\n01\n", "1741079702.100000 A 01\n", "in: row 2: skipped*"},
    {"jpnevulator/binary", JPNEVULATOR "01000001 01000010\n", "", "error: in: row 2: *--base\n"},
    {"jpnevulator/headless", "01 02\n" JPNEVULATOR "03\n", "1741079702.100000 A 03\n",
     "in: row 1: its bytes are left out*"},

    {"docklight/comments",
     "04.03.2025 09:15:02.10 [RX] - 01 \nAnswer is 02 03 04\n05 06\n04.03.2025 09:15:02,20 [TX] - 07\n",
     "1741079702.100000 B 01\n1741079702.200000 A 07\n", "in: row 2: skipped as a comment*1 more, up to row 3\n"},
    {"docklight/ambiguous-date", "3/4/2025 9:15:02.104 AM [TX] - 01\n", "1741079702.104000 A 01\n",
     "in: row 1: the date is ambiguous*--date-order*"},
    {"docklight/given-order",
     "4/3/2025 09:15:02.104 [TX] - 01\n",
     "1741079702.104000 A 01\n",
     NULL,
     {.date_order = LT_DATE_DAY_FIRST}},
    {"docklight/order-from-midnight", "4/3/2025 23:59:59.0 [TX] - 01\n5/3/2025 00:00:01.0 [TX] - 02\n",
     "1741132799.000000 A 01\n1741132801.000000 A 02\n"},
    {"docklight/no-date", "23:59:59.0 [COM3] - 01\n00:00:01.0 [COM3] - 02\n", "86399.000000 A 01\n86401.000000 A 02\n"},
    {"docklight/no-stamp", "[TX] - 01\n[RX] - 02\n", "A 01\nB 02\n"},
    {"docklight/ports", "[COM8] - 01\n[COM3] - 02\n", "A 01\nB 02\n",
     "in: \"COM8\" is taken as the controller's line*--swap*"},
    {"docklight/ascii", "04.03.2025 09:15:02.104 [TX] - AT\n", "", "error: in: row 1: *HEX log*"},
    {"docklight/ascii-with-names", "[TX] - AT<CR><LF>\n", "A 41 54 0D 0A\n", "*look alone\n"},
    {"docklight/comment-like-hex", "[TX] - 01 02  12 V supply\n[RX] - 03  5\n", "A 01 02\nB 03\n",
     "in: row 1: *comment*"},
    {"docklight/bad-date", "31.02.2025 09:15:02.104 [TX] - 01\n", "", "error: in: row 1: *is not a date*"},
};

static void test_example(const void *data) {
    const Example *example = data;
    g_auto(LtImported) imported = lt_imported(example->input, strlen(example->input), &example->options);
    lt_imported_check(&imported, example->rows, example->messages);
}

static char *replaced(const char *text, const char *old, const char *new) {
    g_auto(GStrv) parts = g_strsplit(text, old, -1);
    return g_strjoinv(new, parts);
}

static void check_saved(const Example *example, const char *text, const char *encoding) {
    gsize size;
    g_autofree char *bytes = g_convert(text, -1, encoding, "UTF-8", NULL, &size, NULL);
    g_auto(LtImported) imported = lt_imported(bytes, size, &example->options);
    g_test_message("%s in %s: %s", example->name, encoding, text);
    g_assert_false(imported.failed);
    g_assert_cmpstr(imported.rows->str, ==, example->rows);
}

static void test_as_people_save_them(void) {
    static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE"};
    static const char *const starts[] = {"", "\uFEFF", "\nRS-422 log\n", "Bench log, rack 4 (03/04/2025)\n-----\n\n"};
    static const char *const ends[] = {"\r\n", "\r", " \n\n", "\u00A0\n"};
    for (const Example *example = examples; example < examples + G_N_ELEMENTS(examples); example++) {
        if (!*example->rows || (example->messages && strstr(example->messages, "error: ")))
            continue;
        for (size_t i = 0; i < G_N_ELEMENTS(encodings) * G_N_ELEMENTS(starts); i++) {
            g_autofree char *rows = replaced(example->input, "\n", ends[(i + i / 4) % G_N_ELEMENTS(ends)]);
            g_autofree char *text = g_strconcat(starts[i / G_N_ELEMENTS(encodings)], rows, NULL);
            check_saved(example, text, encodings[i % G_N_ELEMENTS(encodings)]);
        }
    }
}

static void test_title_in_another_script(void) {
    static const char *const encodings[] = {"UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};
    const Example example = {.rows = "0.500000 A 01 02\n"};
    for (size_t i = 0; i < G_N_ELEMENTS(encodings); i++)
        check_saved(&example, "\u8A18\u9332 \u0416\u0443\u0440\u043D\u0430\u043B\n0.5 A 01 02\n", encodings[i]);
}

/* Each invalid byte becomes a character of three. */
static void test_long_notice_is_cut_between_characters(void) {
    g_autofree char *text = g_strnfill(LT_NOTICE_MAX_TEXT, '\xFF');
    g_autofree char *log = g_strconcat("A 01 #@ marker \"", text, "\"", NULL);
    g_autoptr(LtReader) reader = lt_import_open_memory("in", log, strlen(log), NULL);
    LtRead read;
    g_assert_true(reader->next(reader, &read, NULL));
    g_assert_cmpuint(strlen(read.notice->text), ==, LT_NOTICE_MAX_TEXT - LT_NOTICE_MAX_TEXT % 3);
}

/* `count` times `text`, between two others. */
static char *repeated(const char *before, const char *text, int count, const char *after) {
    GString *all = g_string_new(before);
    while (count--)
        g_string_append(all, text);
    return g_string_free(g_string_append(all, after), false);
}

static void check_made(char *log, const char *rows, const char *messages) {
    test_example(&(Example){.input = log, .rows = rows, .messages = messages});
    g_free(log);
}

static void test_most_title_rows(void) {
    check_made(repeated("", "My title\n", 100, "0.5 A 01\n"), "0.500000 A 01\n", "in: row 1: *up to row 100\n");
    check_made(repeated("", "My title\n", 101, "0.5 A 01\n"), "", "error: in: no row from row 1 to row 101 *");
}

static void test_most_columns(void) {
    for (int spare = 62; spare <= 63; spare++) {
        g_autofree char *header = repeated("Time [s],", "x,", spare, "Value\n1.0,");
        check_made(repeated(header, ",", spare, "0x01\n"), spare == 62 ? "1" AFTER_A_WORD " A 01\n" : "",
                   spare == 62 ? NULL : "error: in: row 1: there is no column*");
    }
}

static void test_mutations(void) {
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (const Example *example = examples; example < examples + G_N_ELEMENTS(examples); example++)
        lt_imported_check_mutations(example->input, strlen(example->input), &example->options, random, 40);
}

int main(int argc, char **argv) {
    g_setenv("TZ", "UTC", true);
    g_test_init(&argc, &argv, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(examples); i++) {
        g_autofree char *path = g_strconcat("/import/", examples[i].name, NULL);
        g_test_add_data_func(path, &examples[i], test_example);
    }
    g_test_add_func("/import/as-people-save-them", test_as_people_save_them);
    g_test_add_func("/import/title-in-another-script", test_title_in_another_script);
    g_test_add_func("/import/long-notice", test_long_notice_is_cut_between_characters);
    g_test_add_func("/import/most-title-rows", test_most_title_rows);
    g_test_add_func("/import/most-columns", test_most_columns);
    g_test_add_func("/import/mutations", test_mutations);
    return g_test_run();
}
