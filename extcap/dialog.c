/* SPDX-License-Identifier: GPL-2.0-or-later
 * The options dialog of each interface, in Wireshark's extcap sentences. */
#include "extcap/dialog.h"

#include "capture/core/protocol.h"
#include "capture/import/usb/chip.h"
#include "capture/os/ports.h"
#include "capture/source/demo.h"
#include "capture/source/source.h"

#include <stdio.h>
#include <string.h>

#define PORT_LIST "{type=selector}{reload=true}{placeholder=Look for ports}{group=Link}"
#define OTHER_SOURCE                                                                                                   \
    "{type=string}{group=Remote and relay}{placeholder=rfc2217://HOST:PORT}{tooltip=Used in place of the port: "       \
    "tcp://HOST:PORT, rfc2217://HOST:PORT, listen://HOST:PORT, pty:PATH or a device}"

typedef struct {
    const char *name, *display, *rest;
    void (*print_choices)(int number);
} Option;

/* Sentences have no escapes, so braces cannot be shown. */
static void print_choice(int number, const char *value, const char *display, bool chosen) {
    g_autofree char *text = g_strdelimit(g_strdelimit(g_strdup(display), "{", '('), "}", ')');
    printf("value {arg=%d}{value=%s}{display=%s}{default=%s}\n", number, value, text, chosen ? "true" : "false");
}

static const char *name_of(const LtPort *port) {
    return strpbrk(port->stable_name, "{}") ? port->device : port->stable_name;
}

static void print_ports(int number) {
    g_autoptr(GPtrArray) ports = lt_ports_list("");
    print_choice(number, LT_DIALOG_NO_PORT, "None", true);
    for (guint i = 0; i < ports->len; i++) {
        const LtPort *port = ports->pdata[i];
        g_autofree char *display =
            g_strdup_printf("%s: %s%s", port->device, *port->description ? port->description : port->driver,
                            port->breaks == LT_BREAK_NEVER ? " (no BREAK)" : "");
        print_choice(number, name_of(port), display, false);
    }
}

static void print_ports_and_usb(int number) {
    print_ports(number);
    g_autoptr(GPtrArray) ports = lt_ports_list("");
    for (guint i = 0; i < ports->len; i++) {
        const LtPort *port = ports->pdata[i];
        g_autofree char *value = g_strconcat(LT_USB_PREFIX, name_of(port), NULL);
        g_autofree char *display =
            g_strdup_printf("%s: both directions of another program's traffic, overheard on USB", port->device);
        if (port->folder && lt_usb_chip_of_driver(port->driver))
            print_choice(number, value, display, false);
    }
}

static void print_protocols(int number) {
    print_choice(number, lt_protocol_auto.name, "Recognise it from the traffic", true);
    for (const LtProtocol *const *row = lt_protocols; *row; row++) {
        const LtProtocol *protocol = *row;
        char settings[LT_SERIAL_TEXT_SIZE];
        g_autofree char *display =
            g_strdup_printf("%s (%s)", protocol->title, lt_serial_describe(&protocol->serial, settings));
        if (protocol->id != LT_PROTOCOL_AUTO && !(protocol->traits & LT_NETWORK_ONLY))
            print_choice(number, protocol->name, protocol->serial.baud ? display : protocol->title, false);
    }
}

static void print_demos(int number) {
    g_auto(GStrv) names = lt_demo_names();
    for (char **name = names; *name; name++) {
        g_auto(GStrv) words = g_strsplit(*name, "-", 2);
        g_autofree char *display =
            g_strconcat(lt_protocol_find(words[0], NULL)->title, words[1] ? ", with faults" : ", healthy", NULL);
        print_choice(number, *name, display, name == names);
    }
}

static const Option link_options[] = {
    {"line-a", "Line A: from the controller",
     PORT_LIST "{required=true}{tooltip=Hears what the controller or computer sends}", print_ports_and_usb},
    {"line-b", "Line B: to the controller", PORT_LIST "{tooltip=Hears what the controller or computer receives}",
     print_ports},
    {"protocol", "Protocol", "{type=selector}{group=Link}", print_protocols},
    {"baud", "Baud rate", "{type=string}{group=Link}{validation=^[0-9]*$}{placeholder=The protocol's own}", NULL},
    {"framing", "Framing",
     "{type=string}{group=Link}{validation=^([5-8][NEOMSneoms][12])?$}{placeholder=The protocol's own, or such as 8E1}",
     NULL},
    {"merged", "Line A carries both directions",
     "{type=boolflag}{group=Link}{tooltip=One adapter hears both ends. Leave line B at None}", NULL},
    {"other-a", "Line A, if not a port", OTHER_SOURCE, NULL},
    {"other-b", "Line B, if not a port", OTHER_SOURCE, NULL},
    {"latency", "Latency in ms",
     "{type=string}{group=Remote and relay}{validation=^[0-9.]*$}{placeholder=Automatic}"
     "{tooltip=The longest that the adapter or the server holds a byte}",
     NULL},
    {"relay", "Relay between A and B (transmits)",
     "{type=boolflag}{group=Remote and relay}"
     "{tooltip=Sits between a program on this computer, such as pty:/tmp/port as line A, and its port as line B}",
     NULL},
    {"join", "Join a PIL loop through a PIL-Box (transmits)",
     "{type=boolflag}{group=Remote and relay}{tooltip=Choose the box's port as line A. linetap passes each frame on}",
     NULL},
    {"fold", "Fold idle poll cycles",
     "{type=boolflag}{group=Long recordings}{tooltip=One summary packet stands for each run of unchanged polls}", NULL},
    {"trigger", "Seconds around faults",
     "{type=string}{group=Long recordings}{validation=^[0-9.,]*$}{placeholder=Keep everything, or such as 10,2}"
     "{tooltip=Keeps only these seconds before and after each fault or marker}",
     NULL},
    {0},
};

static const Option demo_options[] = {{"demo", "Simulated link", "{type=selector}", print_demos}, {0}};

void lt_dialog_print(bool demo, const char *reload) {
    const Option *options = demo ? demo_options : link_options;
    for (int number = 0; options[number].name; number++) {
        const Option *option = &options[number];
        if (!reload)
            printf("arg {number=%d}{call=--%s}{display=%s}%s\n", number, option->name, option->display, option->rest);
        if (option->print_choices && (!reload || g_str_equal(reload + strspn(reload, "-"), option->name)))
            option->print_choices(number);
    }
}
