/* SPDX-License-Identifier: GPL-2.0-or-later
 * Wireshark's calls: lists the interfaces, answers the dialog, and turns a capture call into record's options. */
#include "capture/core/error.h"
#include "capture/core/stored.h"
#include "capture/os/descriptor.h"
#include "capture/source/demo.h"
#include "extcap/commands.h"
#include "extcap/dialog.h"
#include "extcap/record.h"
#include "extcap/toolbar.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define LINK_INTERFACE "linetap"
#define DEMO_INTERFACE "linetap-demo"

typedef enum {
    INTERFACES,
    CONFIG,
    DLTS,
    CAPTURE,
    VERSION,
    FIRST_WITH_VALUE,
    INTERFACE = FIRST_WITH_VALUE,
    RELOAD,
    FILTER,
    FIFO,
    CONTROL_IN,
    CONTROL_OUT,
    DEMO,
    LINE_A,
    LINE_B,
    OTHER_A,
    OTHER_B,
    LOG_LEVEL,
    LOG_FILE,
    KEY_COUNT
} Key;

static const char *const keys[KEY_COUNT] = {
    [INTERFACES] = "--extcap-interfaces",
    [CONFIG] = "--extcap-config",
    [DLTS] = "--extcap-dlts",
    [CAPTURE] = "--capture",
    [VERSION] = "--extcap-version",
    [INTERFACE] = "--extcap-interface",
    [RELOAD] = "--extcap-reload-option",
    [FILTER] = "--extcap-capture-filter",
    [FIFO] = "--fifo",
    [CONTROL_IN] = "--extcap-control-in",
    [CONTROL_OUT] = "--extcap-control-out",
    [DEMO] = "--demo",
    [LINE_A] = "--line-a",
    [LINE_B] = "--line-b",
    [OTHER_A] = "--other-a",
    [OTHER_B] = "--other-b",
    [LOG_LEVEL] = "--log-level",
    [LOG_FILE] = "--log-file",
};

/* Fills `values`, with "" for a key that has none, and adds the other words to `rest`. */
static void sort_words(int argc, char **argv, const char *values[KEY_COUNT], GPtrArray *rest) {
    for (int i = 1; i < argc; i++) {
        size_t length = strcspn(argv[i], "=");
        Key key = 0;
        while (key < KEY_COUNT && (strlen(keys[key]) != length || strncmp(keys[key], argv[i], length) != 0))
            key++;
        if (key == KEY_COUNT)
            g_ptr_array_add(rest, g_strdup(argv[i]));
        else if (argv[i][length])
            values[key] = argv[i] + length + 1;
        else
            values[key] = key >= FIRST_WITH_VALUE && i + 1 < argc ? argv[++i] : "";
    }
}

static void print_interfaces(void) {
    puts("extcap {version=" LINETAP_VERSION "}{display=linetap}\n"
         "interface {value=" LINK_INTERFACE "}{display=Serial control link}\n"
         "interface {value=" DEMO_INTERFACE "}{display=Simulated serial control link}");
    lt_toolbar_print_controls();
}

/* Wireshark takes any output as the filter's fault. */
static void check_filter(const char *filter) {
    g_autoptr(GError) error = NULL;
    if (*filter && !lt_filter_check(filter, &error))
        puts(error->message);
}

static bool is_set(const char *value) {
    return value && *value && !g_str_equal(value, LT_DIALOG_NO_PORT);
}

/* Whether there was a value to add. */
static bool add_option(GPtrArray *words, const char *name, const char *value) {
    if (is_set(value))
        g_ptr_array_add(words, g_strconcat(name, "=", value, NULL));
    return is_set(value);
}

static bool add_sources(GPtrArray *words, const char *values[KEY_COUNT], bool demo, GError **error) {
    bool a = add_option(words, "--line-a", values[is_set(values[OTHER_A]) ? OTHER_A : LINE_A]);
    bool b = add_option(words, "--line-b", values[is_set(values[OTHER_B]) ? OTHER_B : LINE_B]);
    if (a || b)
        return true;
    if (demo) {
        g_ptr_array_add(words, g_strconcat("--line-a=" LT_DEMO_PREFIX, values[DEMO], NULL));
        return true;
    }
    g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                "no port is chosen: pick one for line A in the interface's options, or give tshark "
                "-o extcap.linetap.linea:PORT");
    return false;
}

static bool capture(GPtrArray *words, const char *values[KEY_COUNT], bool demo, GError **error) {
    if (!add_option(words, "--write", values[FIFO])) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "--capture needs --fifo PATH: by hand, use \"linetap record\"");
        return false;
    }
    /* If we fail before the fifo is open, Wireshark says that there is no such device. */
    int fifo = lt_fd_hold_pipe(values[FIFO]);
    add_option(words, "--filter", values[FILTER]);
    LtToolbar *toolbar = lt_toolbar_open(values[CONTROL_IN], values[CONTROL_OUT]);
    bool done = add_sources(words, values, demo, error);
    if (done) {
        g_autofree char **argv = g_new0(char *, words->len + 1); /* parsing rearranges it */
        memcpy(argv, words->pdata, words->len * sizeof *argv);
        done = lt_record((int)words->len, argv, lt_toolbar_watcher(toolbar), error);
    }
    lt_toolbar_close(toolbar);
    if (fifo >= 0)
        close(fifo);
    return done;
}

bool lt_command_extcap(int argc, char **argv, GError **error) {
    const char *values[KEY_COUNT] = {0};
    g_autoptr(GPtrArray) words = g_ptr_array_new_with_free_func(g_free);
    g_ptr_array_add(words, g_strdup("record"));
    sort_words(argc, argv, values, words);
    bool demo = g_strcmp0(values[INTERFACE], DEMO_INTERFACE) == 0;
    if (values[INTERFACES] || (values[VERSION] && !values[INTERFACE])) {
        print_interfaces();
    } else if (!demo && g_strcmp0(values[INTERFACE], LINK_INTERFACE) != 0) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                    "no such interface: give --extcap-interface " LINK_INTERFACE " or " DEMO_INTERFACE);
        return false;
    } else if (values[CAPTURE]) {
        return capture(words, values, demo, error);
    } else if (values[RELOAD] || values[CONFIG]) {
        lt_dialog_print(demo, values[RELOAD]);
    } else if (values[DLTS]) {
        printf("dlt {number=%d}{name=WIRESHARK_UPPER_PDU}{display=linetap}\n", LT_STORED_LINK_TYPE);
    } else if (values[FILTER]) {
        check_filter(values[FILTER]);
    }
    return true;
}
