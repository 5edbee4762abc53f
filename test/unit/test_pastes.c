/* SPDX-License-Identifier: GPL-2.0-or-later
 * Traffic as programs print it, among rows of other text. All the rows are invented. */
#include "capture/core/protocol.h"
#include "test/support/imported.h"

#include <string.h>

typedef struct {
    const char *name, *protocol, *input, *rows, *messages;
    LtRadix radix;
} Example;

/* SW-P-08: connect source 7 to destination 5, the same with a wrong checksum, and connected. */
#define TAKE "10 02 02 00 00 05 07 05 ED 10 03"
#define TAKE_RUN "1002020000050705ed1003"
#define BAD_TAKE "10 02 02 00 00 05 07 05 EE 10 03"
#define DONE "10 02 04 00 00 05 07 05 EB 10 03"
#define DONE_RUN "1002040000050705eb1003"
#define EXCHANGE "A " TAKE "\nB 10 06\n"
/* Native Protocol: the checksum of N0BK, a tab and E is A7. */
#define NATIVE "A 01 4E 30 42 4B 09 45 41 37 04\n"
#define ANY "*"

#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
static const Example examples[] = {
    {"labels", "probel08", "Connected\nTx (11): " TAKE_RUN "\nRx (2): 1006\nport: 1006\nbye\n", EXCHANGE,
     "in: skipped as text with no traffic: rows 1, 4-5\n"},
    {"parts-of-a-message", "probel08", "recv 4 bytes: 10020400\nrecv 6 bytes: 00050705eb10\nrecv 1 bytes: 03\n",
     "B 10 02 04 00\nB 00 05 07 05 EB 10\nB 03\n"},
    {"damaged-message", "probel08", "Sending >> " TAKE "\nSending >> " BAD_TAKE "\nSending >> FE 00\n",
     "A " TAKE "\nA " BAD_TAKE "\nA FE 00\n"},
    {"garbled-line", "probel08", "log: Sent: " TAKE "\nlog: Received: F8 80 00\n", "A " TAKE "\nB F8 80 00\n"},
    {"body-is-no-traffic", "probel08", "Sending >> " TAKE_RUN "\ndecoded body: 04 00 00 05 07\n", "A " TAKE "\n",
     "in: skipped, though they may hold bytes, *SW-P-08: row 2\n"},
    {"logged-twice", "probel08", "rx raw: " DONE "\nrx frame: " DONE_RUN "\nrx raw: " DONE "\n",
     "B " DONE "\nB " DONE "\n", "in: row 2: skipped, since it shows the bytes of the row above again*"},
    {"mistyped", "probel08", "sent " TAKE "\nsent 10 02 0G 05\n", "A " TAKE "\n",
     "error: in: row 2: \"0G\" is not hex*"},
    {"grouped-by-hand", "probel08", "My take: 1002 02 0000 05 07 | 05ed 1003\n", "A " TAKE "\n"},
    {"count-like-hex", "probel08", "TX (11): " TAKE "\nRX (02): 10 06\n", EXCHANGE},
    {"named-codes", "probel08", "DLE STX 02 00 00 05 07 05 ED DLE ETX\n<DLE><ACK>\n", "A " TAKE "\nA 10 06\n"},
    {"numbered", "probel08", "1. " TAKE "\n2. 10 06\n", "A " TAKE "\nA 10 06\n"},
    {"process-number", "probel08", "swp[1006]: tx " TAKE "\nswp[1006]: rx 10 06\n", EXCHANGE},
    {"digit-missing", "probel08", "send " TAKE_RUN "\nsend 1002020000050705ed100\n", "A " TAKE "\n",
     "*may hold bytes*row 2\n"},
    {"tabs-as-spaces", "gvnative", "{01}N0BK    EA7{04}\n", NATIVE, "*spaces are taken as tabs*"},
    {"spaced-characters", "gvnative", "<SOH> N 0 B K <HT> E A 7 <EOT>\n", NATIVE, "*spaces*"},
    {"decimal/padded", "probel08", "016 002 002 000 000 005 007 005 237 016 003\n", "A " TAKE "\n", "*decimal*"},
    {"time/before-comma", "probel08", "12:00:02 AM," TAKE "\n", "2.000000 A " TAKE "\n"},
    {"python/console", "probel08", ">>> s.recv(1024)\nb'\\x10\\x02\\x04\\x00\\x00\\x05\\x07\\x05\\xeb\\x10\\x03'\n",
     "B " DONE "\n", "*row 1\n"},
    {"retry", "probel08", "send: " TAKE "\nsend again: " TAKE "\n", "A " TAKE "\nA " TAKE "\n"},
    {"wrapped", "probel08", "DEBUG rx: 10 02 04 00 00 05\n   07 05 EB 10 03\n",
     "B 10 02 04 00 00 05\nB 07 05 EB 10 03\n"},
    {"count-before", "probel08", "send 11 " TAKE "\nrecv 2 10 06\n", EXCHANGE},
    {"count-after", "probel08", "send " TAKE " 11 bytes\nrecv 10 06 (2 bytes)\n", EXCHANGE, "*what follows*"},
    {"two-in-a-row", "probel08", "I sent " TAKE " and received 10 06.\n", EXCHANGE},
    {"letter", "probel08", "Hi,\nI send this:\n```\n" TAKE "\n```\nand the router replies\n10 06\nThanks\n", EXCHANGE,
     ANY},
    {"hex-with-remarks", "probel08", TAKE "\nand then later\n" TAKE "\n", "A " TAKE "\nA " TAKE "\n", "*row 2\n"},
    {"quoted-thread", "probel08", "> Sent:\n> " TAKE "\n> Received:\n> 10 06\n", EXCHANGE, ANY},
    {"named-ends", "probel08", "PC -> Router: " TAKE "\nRouter -> PC: 10 06\n", EXCHANGE},
    {"arrows", "probel08", "[swp] --> " TAKE "\n[swp] <-- 10 06\n", EXCHANGE},
    {"no-padding", "probel08", "tx 10 2 2 0 0 5 7 5 ed 10 3\nrx 10 6\n", EXCHANGE},
    {"dotnet", "probel08", "OnDataSent 10-02-02-00-00-05-07-05-ED-10-03\nOnDataReceived 10-06\n", EXCHANGE},
    {"auto", "auto", "Tx (11): " TAKE_RUN "\nid: 12345678\nRx (2): 1006\n", EXCHANGE, "*row 2\n"},
    {"raw", "raw", "open\nTx (2): 0102\nRx (1): 03\nMAC 00:11:22:33:44:55\n", "A 01 02\nB 03\n", "*look alone*"},
    {"other-protocol", "probel02", "app: Tx: " TAKE "\napp: Rx: 10 06\n", EXCHANGE, "*look alone*"},
    {"esbus", "esbus", "bus: tx 82 81\nbus: rx 04\nidle 5 s\n", "A 82 81\nB 04\n", ANY},

    {"time/python", "probel08", "2025-03-04 09:15:02,104 - swp - DEBUG - TX: " TAKE "\n",
     "1741079702.104000 A " TAKE "\n"},
    {"time/companion", "probel08", "2025-03-04T09:15:02.104Z,Instance/swp,debug,Sending >> " TAKE_RUN "\n",
     "1741079702.104000 A " TAKE "\n"},
    {"time/of-day", "probel08", "00:00:02 " TAKE "\n00:00:03:250 10 06\n", "2.000000 A " TAKE "\n3.250000 A 10 06\n"},
    {"time/seconds", "probel08", "[  1.5] TX " TAKE "\n[  1.75] RX 10 06\n", "1.500000 A " TAKE "\n1.750000 B 10 06\n"},
    {"time/comma", "probel08", "10,50 " TAKE "\n", "10.500000 A " TAKE "\n"},
    {"time/heading", "probel08", "[00:00:01.5] <<< Received:\nCommand: ACK\nEncoded: b'\\x10\\x06'\n",
     "1.500000 B 10 06\n", ANY},
    {"time/like-docklight", "probel08", "00:00:01.5 [INFO] - Tx: " TAKE "\n", "1.500000 A " TAKE "\n"},
    {"time/like-jpnevulator", "probel08", "2025-03-04 09:15:02.104200: Tx " TAKE "\n",
     "1741079702.104200 A " TAKE "\n"},
    {"time/like-saleae", "probel08", "time,direction,data\n1.5,out," TAKE_RUN "\n1.75,in,1006\n",
     "1.500000 A " TAKE "\n1.750000 B 10 06\n", "*row 1\n"},
    {"time/not-colons", "probel08", "Tx=10:02:02:00:00:05:07:05:ed:10:03\n", "A " TAKE "\n"},
    {"json", "probel08",
     "{\"hex\":\"" TAKE_RUN "\",\"dir\":\"out\",\"time\":1741079702104}\n"
     "{\"hex\":\"1006\",\"dir\":\"in\",\"time\":1741079702200}\n",
     "1741079702.104000 A " TAKE "\n1741079702.200000 B 10 06\n"},
    {"json/escaped-twice", "probel08",
     "{\"msg\":\"got b'\\\\x10\\\\x02\\\\x04\\\\x00\\\\x00\\\\x05\\\\x07\\\\x05\\\\xeb\\\\x10\\\\x03'\"}\n",
     "B " DONE "\n"},

    {"indented-json", "probel08",
     "[{\n \"hex\": \"" TAKE_RUN "\",\n \"dir\": \"tx\",\n \"ts\": \"00:00:01.5\"\n},\n"
     "{\n \"hex\": \"1006\",\n \"dir\": \"rx\",\n \"ts\": \"00:00:01.75\"\n}]\n",
     "1.500000 A " TAKE "\n1.750000 B 10 06\n", ANY},
    {"text/no-line-end", "quartz", "Connecting...\nSending: .SV1,2\nReceived: .UV1,2\n",
     "A 2E 53 56 31 2C 32 0D\nB 2E 55 56 31 2C 32 0D\n", "*line end is added*row 1\n*"},
    {"text/in-a-sentence", "quartz", "I send .SV1,2<CR> in vain\n", "A 2E 53 56 31 2C 32 0D\n", "*what follows*"},
    {"text/escaped", "quartz", "tx '.SV1,2\\r'\nrx '.A\\r'\n", "A 2E 53 56 31 2C 32 0D\nB 2E 41 0D\n"},
    {"node/buffer", "probel08", "write <Buffer " TAKE ">\nread <Buffer 10 06>\n", EXCHANGE},
    {"node/shortened", "probel08", "<Buffer " TAKE " 10 02 ... 9 more bytes>\n",
     "A " TAKE " 10 02\nA #@ lost \"The imported log shows only the start of the bytes before this.\"\n",
     "*marked as lost*"},
    {"node/array", "probel08", "Uint8Array(11) [\n  16,   2, 2, 0,  0,\n   5,   7, 5, 237, 16,\n   3\n]\n",
     "A 10 02 02 00 00\nA 05 07 05 ED 10\nA 03\n", "*read as decimal*"},
    {"node/json", "probel08", "{\"type\":\"Buffer\",\"data\":[16,2,2,0,0,5,7,5,237,16,3]}\n", "A " TAKE "\n", ANY},
    {"decimal/signed", "probel08", "[16, 2, 2, 0, 0, 5, 7, 5, -19, 16, 3]\n", "A " TAKE "\n", ANY},
    {"decimal/chosen", "raw", "16,20\n", "A 10 14\n", ANY, LT_RADIX_DECIMAL},
    {"decimal/unsettled", "raw", "data: 16, 2, 200, 3\n", "", "error: *row 1 may be decimal or hex*--radix dec*"},
    {"python/list", "probel08", "tx ['0x10', '0x2', '0x2', '0x0', '0x0', '0x5', '0x7', '0x5', '0xed', '0x10', '0x3']\n",
     "A " TAKE "\n"},
    {"python/hexlify", "probel08", "sent b'" TAKE_RUN "'\ngot b'1006'\n", EXCHANGE},
    {"python/bytearray", "raw", "bytearray(b'\\x10, #aa\\'\\\\\\n')\n", "A 10 2C 20 23 61 61 27 5C 0A\n", ANY},
    {"python/parts", "probel08", "rx b'\\x10\\x02\\x02'\nrx b'#rg,'\nrx b'\\x05\\xd1\\x10\\x03'\n",
     "B 10 02 02\nB 23 72 67 2C\nB 05 D1 10 03\n"},
    {"python/spy", "probel08",
     "000001.500 TX   0000  10 02 02 00 00 05 07 05  ED 10 03   ...........\n"
     "000001.750 RX   0000  10 06                             ..\n",
     "1.500000 A " TAKE "\n1.750000 B 10 06\n"},
    {"crestron", "probel08", "TX$: \\x10\\x02\\x02\\x00\\x00\\x05\\x07\\x05\\xED\\x10\\x03\nRX$: \\x10\\x06\n",
     EXCHANGE},
    {"spaced-escapes", "probel08", "\\x10 \\x02 \\x02 \\x00 \\x00 \\x05 \\x07 \\x05 \\xED \\x10 \\x03\n",
     "A " TAKE "\n"},
    {"lua", "probel08", "Tx: \\16\\2\\2\\0\\0\\5\\7\\5\\237\\16\\3\nRx: \\16\\6\n", EXCHANGE},
    {"q-sys", "probel08", "Tx: [10][02][02][00][00][05][07][05][ED][10][03]\nRx: [10][06]\n", EXCHANGE},
    {"strace", "probel08",
     "write(3, \"\\20\\2\\2\\0\\0\\5\\7\\5\\355\\20\\3\", 11) = 11\nread(3, \"\\20\\6\", 256) = 2\n", EXCHANGE},
    {"amx", "gvnative", "String To [5001:1:1]-[$01N0BK$09EA7$04]\n", NATIVE},
    {"hercules", "gvnative", "Connected to 192.0.2.1\n{01}N0BK{09}EA7{04}\nConnection closed\n", NATIVE,
     "*rows 1, 3\n"},
    {"hercules/digits", "raw", "{01}30{04}\n", "A 01 33 30 04\n", ANY},
    {"names", "gvnative", "Sent: <SOH>N0BK<HT>EA7<EOT>\nReceived: <ACK>\n", NATIVE "B 06\n"},
    {"docklight-ascii", "gvnative", "[TX] - <SOH>N0BK<HT>EA7<EOT>\n[RX] - <ACK>\n", NATIVE "B 06\n"},
    {"putty", "gvnative", "=~=~= PuTTY log 2025.03.04 09:15:02 =~=~=\n^AN0BK\tEA7^D\n", NATIVE, "*row 1\n"},
    {"control-codes", "gvnative", "sent: \001N0BK\tEA7\004\n", NATIVE},
    {"pictures", "gvnative", "\u2401N0BK\u2409EA7\u2404\n", NATIVE},
    {"lost-as-text", "probel08", "Received: \uFFFD\uFFFD\n", "", "error: *row 1 shows bytes as text*in hex\n"},

    {"wireshark/hex-stream", "probel08",
     "02000000001402000000000a08004500002a0007400040060000c000020ac000021407d8c3cb000000010000000150180173000000001006"
     "00000000\n",
     "B 10 06\n", "*headers are left out*"},
    {"wireshark/follow", "probel08",
     "00000000  10 02 02 00 00 05 07 05  ed 10 03   ........ ...\n    00000000  10 06   ..\n"
     "    00000002  " DONE "\n0000000B  10 06   ..\n",
     EXCHANGE "B " DONE "\nA 10 06\n"},
    {"wireshark/follow-from-server", "probel08", "    00000000  10 06   ..\n00000000  10 15   ..\n",
     "B 10 06\nA 10 15\n"},
    {"wireshark/c-arrays", "probel08",
     "char peer0_0[] = { /* Packet 4 */\n0x10, 0x02, 0x02, 0x00, 0x00, 0x05, 0x07, 0x05, \n0xed, 0x10, 0x03 };\n"
     "char peer1_0[] = { /* Packet 6 */\n0x10, 0x06 };\n",
     "A 10 02 02 00 00 05 07 05\nA ED 10 03\nB 10 06\n", ANY},
    {"wireshark/among-headers", "probel08", "0030   01 73 d6 59 00 00 10 02 02 00 00 05 07 05 ed 10\n0040   03\n",
     "A 10 02 02 00 00 05 07 05 ED 10\nA 03\n", "*starts among a packet's headers*"},
    {"wireshark/cut-row", "probel08", "10 06   .s.Y........\n0040   10 15   ..\n", "A 10 06\nA 10 15\n", "*no offset*"},
    {"dump/headings", "probel08",
     "Outgoing raw data\n  00000000  " TAKE "  ...........\nIncoming raw data\n  00000000  10 06  ..\n", EXCHANGE,
     "in: row 1: skipped*"},
    {"dump/swapped-by-text", "raw", "00000000: 44434241     4645  ABCDEF\n", "A 41 42 43 44 45 46\n",
     "*back in order\n"},
    {"dump/swap-unsettled", "raw", "00000000: 04030201  ....\n", "", "error: *swapped, as by xxd -e*"},
};

static const Example *current;

static bool choose_link(G_GNUC_UNUSED void *user, LtLink *link, G_GNUC_UNUSED bool described, GError **error) {
    link->protocol = lt_protocol_find(current->protocol, error)->id;
    return true;
}

static void test_example(const void *data) {
    current = data;
    const LtImportOptions options = {.radix = current->radix, .choose_link = choose_link};
    g_auto(LtImported) imported = lt_imported(current->input, strlen(current->input), &options);
    lt_imported_check(&imported, current->rows, current->messages);
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    lt_imported_check_mutations(current->input, strlen(current->input), &options, random, 40);
}

/* A row of a new pattern past the rows that are studied is still found, and many skipped rows are counted. */
static void test_long_log(void) {
    g_autoptr(GString) log = g_string_new(NULL);
    g_autoptr(GString) rows = g_string_new(NULL);
    for (int i = 0; i < 2600; i++) {
        g_string_append(log, "status ok\nsend: " TAKE "\n");
        g_string_append(rows, "A " TAKE "\n");
    }
    g_string_append(log, "late reply: " DONE "\n");
    g_string_append(rows, "B " DONE "\n");
    current = &(Example){.protocol = "probel08"};
    g_auto(LtImported) imported = lt_imported(log->str, log->len, &(LtImportOptions){.choose_link = choose_link});
    lt_imported_check(&imported, rows->str, "*rows 1, 3, *, 39 and others, 2600 in all\n");
}

int main(int argc, char **argv) {
    g_setenv("TZ", "UTC", true);
    g_test_init(&argc, &argv, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(examples); i++) {
        g_autofree char *path = g_strconcat("/paste/", examples[i].name, NULL);
        g_test_add_data_func(path, &examples[i], test_example);
    }
    g_test_add_func("/paste/long-log", test_long_log);
    return g_test_run();
}
