/* SPDX-License-Identifier: GPL-2.0-or-later
 * Reads the logs of pyILPER and ILScope in each display mode. */
#include "test/support/imported.h"

#include <string.h>

typedef struct {
    const char *name, *log;
    const char *rows; /* with "|" between them */
    const char *messages;
} Case;

static const char one_way[] = "A 49A|A 500|A 581|A 441|A 500|A 563|A 12E|A 45F|";
static const char both_ways[] = "A 49A|B 49A|A 500|B 500|A 581|B 583|A 563|B 010|A 010|B 540|";

static const Case cases[] = {
    {"mnemonics", "AAU     RFC     AAD 01  TAD 01  \nRFC     SAI     DSR 2E  UNT     \n", one_way, NULL},
    {"hex", "49A  500  581  441  500  \n563  12E  45F  ", one_way, NULL},
    {"both", "AAU    (49A) RFC    (500) AAD 01 (581) TAD 01 (441) RFC    (500) SAI    (563) DSR 2E (12E) UNT    (45F)",
     one_way, NULL},
    {"outbound-only", "aau     rfc     aad 01  tad 01  rfc     sai     dsr 2e  unt", one_way, NULL},
    {"ilscope", "AAU RFC AAD 01 TAD 01 RFC SAI DSR 2E UNT\r\n", one_way, NULL},
    {"one-on-each-row", "AAU\nRFC\nAAD 01\nTAD 01\nRFC\nSAI\nDSR 2E\nUNT\n", one_way, NULL},
    {"wrapped-and-numbered", "01 : AAU RFC AAD\n 1 TAD  1 RFC\n02 : SAI DSR 2E\n(12E) UNT\n", one_way, NULL},
    {"mnemonics-both-ways", "AAU     aau     RFC     rfc     AAD  1  aad  3  SAI     dab 10  DAB 10  eto", both_ways,
     NULL},
    {"hex-both-ways", "49A  49a  500  500  581  583  563  010  010  540  ", both_ways, NULL},
    {"hex-with-no-letter", "441  441  500  500  561  000  ", "A 441|B 441|A 500|B 500|A 561|B 000|", NULL},
    {"hex-that-starts-outbound", "441  500  500  45F  45f  ", "B 441|A 500|B 500|A 45F|B 45F|", NULL},
    {"hex-with-hidden-idy", "500  500  700  700  441  441  ", "A 500|B 500|B 700|B 700|A 441|B 441|", NULL},
    {"hex-with-idy", "500  500  600  700  700  700  ", "A 500|B 500|A 600|B 700|A 700|B 700|", NULL},
    {"the-scopes-own-names", "SAD 1F AAD 1F PPE 0A CMD 97 RDY 65 ESR 0A ISR 80 ELN NOP",
     "A 47F|A 59F|A 48A|A 497|A 565|A 30A|A 780|A 40F|A 410|", NULL},
    {"banners-and-tags",
     "\nBegin log Scope.log at 2024-05-06 07:08:09\nIFC     \n2024-05-06 07:08:10 ** DIR now\nRFC     \n"
     "End log Scope.log at 2024-05-06 07:08:11\n\nBegin log Scope.log at 2024-05-07 07:08:09\nEND 0A  \n",
     "A 490|A #@ marker \"DIR now\"|A 500|"
     "A #@ skipped \"Logging was off before this point, so frames may be missing.\"|A 20A|",
     NULL},
    {"unknown-word", "AAU RFC\nTAD 01 XYZ 02\n", "A 49A|A 500|",
     "error: in: row 2: \"XYZ 02\" does not start with a PIL*"},
    {"address-too-high", "AAU RFC\nTAD 20 RFC\n", "A 49A|A 500|", "error: in: row 2: \"TAD 20 RFC\" does not*"},
    {"hex-that-disagrees", "AAU RFC\nTAD 01 (442)\n", "A 49A|A 500|", "error: in: row 2: \"TAD 01 (442)\" does not*"},
    {"headings", "MANIO\nCode: AAU RFC\n1 SELECT\nget the status\n100 STO 01\nTAD 01\n", "A 49A|A 500|A 441|",
     "*up to row 5*"},
    {"remarks", "AAU RFC // end of set-up\nTAD 01   the drive\nRFC | end of it\n", "A 49A|A 500|A 441|A 500|",
     "*remark*"},
    {"table", "IN | OUT | Remark\n---+---\nAAU (49A) | aau (49a) | get ready\n | | 100 times\n", "A 49A|B 49A|", "*"},
    {"cut-short", "AAU RFC TAD", "A 49A|A 500|", "*ends inside the frame TAD*"},
};

static void test_case(const void *data) {
    const Case *test = data;
    g_auto(LtImported) imported = lt_imported(test->log, strlen(test->log), NULL);
    g_autofree char *rows = g_strdelimit(g_strdup(test->rows), "|", '\n');
    lt_imported_check(&imported, rows, test->messages);
}

static void test_nul(void) {
    static const char log[] = "AAU  \0   RFC\0\nTAD 01\n\0";
    g_auto(LtImported) imported = lt_imported(log, sizeof log - 1, NULL);
    lt_imported_check(&imported, "A 49A\nA 500\nA 441\n", NULL);
}

int main(int argc, char **argv) {
    g_test_init(&argc, &argv, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *path = g_strconcat("/pilscope/", cases[i].name, NULL);
        g_test_add_data_func(path, &cases[i], test_case);
    }
    g_test_add_func("/pilscope/nul", test_nul);
    return g_test_run();
}
