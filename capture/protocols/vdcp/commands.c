/* SPDX-License-Identifier: GPL-2.0-or-later
 * The commands, their replies and the errors. docs/vdcp.md names the sources. */
#include "capture/protocols/vdcp/vdcp.h"

#include <stdlib.h>

/* How many IDs remain, and then any number of them. */
#define LIST "r2|r2N+"

/* In the order of their codes. */
static const LtVdcpCommand commands[] = {
    {0x000c, "Local disable"},
    {0x000d, "Local enable"},
    {0x0014, "Delete from archive", "N"},
    {0x0015, "Protect", "N"},
    {0x0016, "Unprotect", "N"},
    {0x1000, "Stop"},
    {0x1001, "Play", "|x*"},
    {0x1002, "Record"},
    {0x1003, "Freeze"},
    {0x1004, "Still"},
    {0x1005, "Step"},
    {0x1006, "Continue"},
    {0x1007, "Jog", "j1|j4"},
    {0x1008, "Variable play", "s3"},
    {0x1009, "Unfreeze"},
    {0x100a, "EE mode", "v1"},
    {0x201d, "Rename", "NN"},
    {0x201e, "Preset standard time", "v1T|T"},
    {0x201f, "New copy", "NNTT"},
    {0x2020, "Sort mode", "v1"},
    {0x2021, "Close", "p1"},
    {0x2022, "Select", "p1"},
    {0x2023, "Record init", "NT"},
    {0x2024, "Cue", "N"},
    {0x2025, "Cue with data", "NTT"},
    {0x2026, "Delete", "N"},
    {0x2027, "Get from archive", "N"},
    {0x2029, "Clear disk"},
    {0x202a, "Send to archive", "N"},
    {0x202b, "Set free space warning", "v1"},
    {0x202c, "Record init with data", "NTT"},
    {0x202d, "Select logical drive", "v1"},
    {0x202e, "System delete", "N"},
    {0x2030, "Preset to defaults"},
    {0x2031, "Video compression rate", "x*"},
    {0x2032, "Audio sample rate", "x*"},
    {0x2033, "Audio compression rate", "x*"},
    {0x2034, "Audio input level", "x*"},
    {0x2035, "Audio output level", "x*"},
    {0x2037, "Video compression parameters", "x*"},
    {0x2038, "Select output", "v1"},
    {0x2039, "Select input", "v1"},
    {0x203a, "Record mode", "x*"},
    {0x2041, "Subcarrier adjust", "x*"},
    {0x2042, "Horizontal position adjust", "x*"},
    {0x2043, "Disk preroll", "x2"},
    {0x2050, "Copy file to", "Nx*"},
    {0x2051, "Delete file from", "Nx*"},
    {0x2052, "Abort copy", "Nx1|x1N"},
    {0x3001, "Open", "p1l1"},
    {0x3002, "Next IDs request"},
    {0x3003, "Last response request"},
    {0x3005, "Port status request", "b1x*"},
    {0x3006, "Position request", "o1"},
    {0x3007, "Active ID request"},
    {0x3008, "Device type request"},
    {0x3010, "System status request", "b1x*"},
    {0x3011, "ID list request", "|v1"},
    {0x3014, "Size request", "N"},
    {0x3015, "Archived IDs request", "|v1"},
    {0x3016, "ID request", "N"},
    {0x3017, "Compression settings request", "b1"},
    {0x3018, "Added IDs request"},
    {0x3019, "Deleted IDs request"},
    {0x3025, "Multi-port status request", "x*"},
    {0x3081, "Open reply", "g1"},
    {0x3082, "Next IDs", LIST},
    {0x3083, "Last response", "x*"},
    {0x3085, "Port status", "b1x*"},
    {0x3086, "Position", "o1T"},
    {0x3087, "Active ID", "a1|a1N"},
    {0x3088, "Device type", "x*"},
    {0x3090, "System status", "b1x*"},
    {0x3091, "ID list", LIST},
    {0x3094, "Size", "T"},
    {0x3095, "Archived IDs", LIST},
    {0x3096, "ID status", "i1x*"},
    {0x3097, "Compression settings", "x*"},
    {0x3098, "Added IDs", LIST},
    {0x3099, "Deleted IDs", LIST},
    {0x30a5, "Multi-port status", "x*"},
    {0x5060, "Abort macro", "m2"},
    {0x5061, "Active macros request"},
    {0x5062, "Macro status request", "m2"},
    {0x5063, "Copy file macro", "m2x*"},
    {0x5064, "Get from archive macro", "m2N|m2x*"},
    {0x5065, "Send to archive macro", "m2N|m2x*"},
    {0x5066, "Prepare to play", "m2v1NTT|m2x*"},
    {0x5067, "Close from play", "m2N|m2x*"},
    {0x50e1, "Active macros", "x*"},
    {0x50e2, "Macro status", "m2x*"},
};

const char *const lt_vdcp_errors[LT_VDCP_ERROR_BITS] = {
    "system error",
    "illegal value",
    "invalid port",
    "wrong port type",
    "command queue full",
    "disk full",
    "command sent while busy",
    "command not supported",
    "invalid ID",
    "ID not found",
    "ID already exists",
    "ID still recording",
    "ID still playing",
    "ID not back from the archive",
    "ID not sent to the archive",
    "ID protected",
    "not cueing",
    "cue not done",
    "port not idle",
    "port active",
    "port not active",
    "operation failed",
    "network error",
    "rebooted (open and select the port again)",
};

static int compare(const void *code, const void *row) {
    return *(const uint16_t *)code - ((const LtVdcpCommand *)row)->code;
}

const LtVdcpCommand *lt_vdcp_find(uint16_t number) {
    uint16_t code = lt_vdcp_code(number);
    if (lt_vdcp_type(number) == LT_VDCP_DEFERRED)
        code = LT_VDCP_IMMEDIATE << 12U | (code & 0xff);
    return bsearch(&code, commands, G_N_ELEMENTS(commands), sizeof *commands, compare);
}

void lt_vdcp_name_command(LtText *text, uint16_t number) {
    const LtVdcpCommand *command = lt_vdcp_find(number);
    if (command)
        lt_text_add(text, command->name);
    else
        lt_text_format(text, "Unknown %s %Xx %02X", number & LT_VDCP_REPLY ? "reply" : "command", number >> 12U,
                       number & 0xffU);
    if (command && lt_vdcp_type(number) == LT_VDCP_DEFERRED)
        lt_text_add(text, ", deferred");
}
