/* SPDX-License-Identifier: GPL-2.0-or-later
 * The linetap program: finds the subcommand, and turns its outcome into a message and an exit status. */
#include "capture/core/error.h"
#include "capture/core/printable.h"
#include "capture/core/protocol.h"
#include "capture/os/process.h"
#include "extcap/commands.h"

#include <stdio.h>

static const struct {
    const char *name;
    LtCommand *run;
    const char *summary;
} commands[] = {
    {"record", lt_command_record, "Record one or two serial lines to a capture"},
    {"convert", lt_command_convert, "Make a capture from a log, or frame a capture again"},
    {"export", lt_command_export, "Print a capture as a wire log"},
    {"report", lt_command_report, "Say what went wrong in captures, when and how often"},
    {"ports", lt_command_ports, "List the serial ports"},
    {"protocols", lt_command_protocols, "List the protocols, with their line settings and network ports"},
    {"profile", lt_command_profile, "Write the Wireshark profile into a folder"},
    {"doctor", lt_command_doctor, "Say why Wireshark does not show linetap or a port"},
    {"install", lt_command_install, "On Windows, add linetap to your Wireshark"},
    {"uninstall", lt_command_uninstall, "Remove the installed linetap"},
};

static const int exit_statuses[] = {
    [LT_ERROR_FAILED] = 1, [LT_ERROR_USAGE] = 2, [LT_ERROR_READER_GONE] = 0, [LT_ERROR_FOUND_FAULT] = 3};

static void print_help(void) {
    printf("Usage: linetap COMMAND [OPTION...]\n\nRecords serial control links for Wireshark.\n\nCommands:\n");
    for (size_t i = 0; i < G_N_ELEMENTS(commands); i++)
        printf("  %-9s %s\n", commands[i].name, commands[i].summary);
    printf("\nTry it with no hardware:\n"
           "  linetap record -a demo:%s --duration 2 -w - | tshark -r -\n\n"
           "\"linetap COMMAND --help\" lists a command's options, and \"man linetap\" has the rest.\n",
           lt_protocols[0]->name);
}

static bool is_extcap_call(char **argv) {
    if (argv[1][0] != '-')
        return false;
    for (char **word = argv + 1; *word; word++) {
        if (g_str_equal(*word, "--capture") || g_str_has_prefix(*word, "--extcap-"))
            return true;
    }
    return false;
}

static bool run(int argc, char **argv, GError **error) {
    if (argc < 2) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                    "no command: give one, such as record or convert, or see linetap --help");
        return false;
    }
    if (is_extcap_call(argv))
        return lt_command_extcap(argc, argv, error);
    for (size_t i = 0; i < G_N_ELEMENTS(commands); i++) {
        if (g_str_equal(argv[1], commands[i].name))
            return commands[i].run(argc - 1, argv + 1, error);
    }
    if (g_strv_contains((const char *[]){"--help", "-h", "help", NULL}, argv[1]))
        print_help();
    else if (g_strv_contains((const char *[]){"--version", "-V", NULL}, argv[1]))
        printf("linetap %s\n", LINETAP_VERSION);
    else
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "unknown command \"%s\": see linetap --help", argv[1]);
    return !*error;
}

int main(int argc, char **argv) {
    lt_process_start();
    g_autoptr(GError) error = NULL;
    if (run(argc, argv, &error))
        return 0;
    int status = exit_statuses[error->domain == LT_ERROR ? error->code : LT_ERROR_FAILED];
    if (status) {
        g_autofree char *message = lt_printable(error->message, -1);
        fprintf(stderr, "linetap: %s\n", message);
    }
    return status;
}
