/* SPDX-License-Identifier: GPL-2.0-or-later
 * The demo ESbus: an edit controller's panel, two video recorders and an audio recorder. */
#include "capture/protocols/esbus/simulation/demo.h"

#include "capture/protocols/esbus/simulation/wire.h"

/* The controller polls once a frame. */
#define FRAME (40 * LT_MILLISECOND)
#define FRAMES_IN_LOOP (LT_ESBUS_DEMO_LOOP / FRAME)

/* The panel has a virtual machine for each recorder, numbered in this order from 1. */
enum { PANEL = 0x8280, PLAYER = 0x8282, RECORDER = 0x8284, AUDIO = 0x8286 };
enum { MACHINE_SELECT = 0x07, TRANSPORT_GROUP = 1 };

typedef enum {
    SAYS,    /* a message for the bus controller */
    COMMAND, /* from the panel to `who` */
    REPLY,   /* from `who` to the panel */
    JOINS,   /* the controller puts `who` in the group */
    TO_ALL,  /* from the controller to the group `who` */
} Action;

typedef enum { ALWAYS, IF_FAULTY, CORRUPTED_IF_FAULTY } Condition;

typedef struct {
    unsigned frame;
    Action action;
    uint16_t who;
    Condition condition;
    const char *message;
    size_t length;
} Scene;

#define TEXT(text) text, sizeof(text) - 1

static const Scene story[] = {
    /* ASSIGN LINKAGE, each way */
    {0, SAYS, PANEL, ALWAYS, TEXT("\x10\x82\x80\x01\x82\x82\x00\x10\x82\x82\x00\x82\x80\x01")},
    {1, SAYS, PANEL, ALWAYS, TEXT("\x10\x82\x80\x02\x82\x84\x00\x10\x82\x84\x00\x82\x80\x02")},
    {2, SAYS, PANEL, ALWAYS, TEXT("\x10\x82\x80\x03\x82\x86\x00\x10\x82\x86\x00\x82\x80\x03")},
    /* READ EQUIPMENT TYPE */
    {3, COMMAND, PLAYER, ALWAYS, TEXT("\x22\x22")},
    {3, REPLY, PLAYER, ALWAYS,
     TEXT("\x23\x22\x13"
          "Example\rVTR-10\r2.1\r")},
    {4, COMMAND, RECORDER, CORRUPTED_IF_FAULTY, TEXT("\x22\x22")},
    {4, REPLY, RECORDER, ALWAYS,
     TEXT("\x23\x22\x13"
          "Example\rVTR-20\r1.4\r")},
    {5, COMMAND, AUDIO, ALWAYS, TEXT("\x22\x22")},
    {5, REPLY, AUDIO, ALWAYS,
     TEXT("\x23\x22\x12"
          "Example\rATR-8\r3.0\r")},
    /* READ VIRTUAL MACHINE TYPE and STATUS */
    {7, COMMAND, PLAYER, ALWAYS, TEXT("\x22\x21")},
    {7, REPLY, PLAYER, ALWAYS, TEXT("\x23\x21\x02")},
    {8, COMMAND, RECORDER, ALWAYS, TEXT("\x22\x27")},
    {8, REPLY, RECORDER, ALWAYS, TEXT("\x23\x27\x02")},
    {9, COMMAND, RECORDER, ALWAYS, TEXT("\x22\x21")},
    {9, REPLY, RECORDER, ALWAYS, TEXT("\x23\x21\x02")},
    {11, COMMAND, AUDIO, ALWAYS, TEXT("\x22\x21")},
    {11, REPLY, AUDIO, ALWAYS, TEXT("\x23\x21\x03")},
    /* ASSIGN SUPERVISORY LEVEL GROUP */
    {10, SAYS, PANEL, ALWAYS, TEXT("\x12\x82\x82\x80\x82\x12\x82\x84\x80\x82")},
    {10, JOINS, PLAYER, ALWAYS, NULL, 0},
    {10, JOINS, RECORDER, ALWAYS, NULL, 0},
    /* REQUEST TIME TRANSMISSION, and TIMELINE RUN from 10:00:00:00 */
    {13, SAYS, PANEL, ALWAYS, TEXT("\x18")},
    {13, TO_ALL, LT_ESBUS_ALL_CALL, ALWAYS, TEXT("\x30\x10\x00\x00\x00")},
    /* READ TIMELINE TIME */
    {18, COMMAND, RECORDER, ALWAYS, TEXT("\x22\x24")},
    {18, REPLY, RECORDER, ALWAYS, TEXT("\x23\x24\x10\x00\x00\x05")},
    /* RECALL PROCEDURE, which the player cannot do */
    {21, COMMAND, PLAYER, IF_FAULTY, TEXT("\x3f\x0d\x01")},
    {21, REPLY, PLAYER, IF_FAULTY, TEXT("\x29\x01\x03\x3f\x0d\x01")},
    /* UPDATE the status */
    {26, COMMAND, RECORDER, ALWAYS, TEXT("\x3f\x07\x27")},
    {26, REPLY, RECORDER, ALWAYS, TEXT("\x23\x27\x02")},
    /* DEFINE PROCEDURE 1 as READ and MUTE, in two segments, and DEFINE EVENT 1 to run it at 10:00:02:10 */
    {30, COMMAND, RECORDER, ALWAYS, TEXT("\x04\x01\x3f\x0b\x01\x00\x04")},
    {31, COMMAND, RECORDER, ALWAYS, TEXT("\x05\x00\x22\x27\x3f\x09")},
    {33, COMMAND, RECORDER, ALWAYS, TEXT("\x27\x01\x24\x10\x00\x02\x10\x26\x01")},
    {73, REPLY, RECORDER, ALWAYS, TEXT("\x23\x27\x02")},
    /* READ TIMELINE TIME */
    {38, COMMAND, RECORDER, ALWAYS, TEXT("\x22\x24")},
    {38, REPLY, RECORDER, ALWAYS, TEXT("\x23\x24\x10\x00\x01\x00")},
    /* READ EVENT BUFFER STATUS */
    {50, COMMAND, PLAYER, ALWAYS, TEXT("\x22\x26")},
    {50, REPLY, PLAYER, CORRUPTED_IF_FAULTY, TEXT("\x23\x26\x01\x00")},
    {63, COMMAND, RECORDER, ALWAYS, TEXT("\x22\x24")},
    {63, REPLY, RECORDER, ALWAYS, TEXT("\x23\x24\x10\x00\x02\x00")},
    /* TIMELINE STOP */
    {80, TO_ALL, LT_ESBUS_ALL_CALL | TRANSPORT_GROUP << 1, ALWAYS, TEXT("\x2f")},
    {82, COMMAND, AUDIO, ALWAYS, TEXT("\x2f")},
};

typedef struct {
    LtEsbusWire wire;
    bool faulty;
    LtTime frames;
} Demo;

static void poll_tributary(Demo *demo, uint16_t address, LtEsbusCharacter status) {
    LtTime frame = demo->frames % FRAMES_IN_LOOP;
    lt_esbus_wire_address(&demo->wire, address | 1);
    if (demo->faulty && address == AUDIO && frame >= 15 && frame < 23) {
        lt_esbus_wire_miss(&demo->wire);
        lt_esbus_wire_break(&demo->wire);
        return;
    }
    bool restarted = demo->faulty && address == PLAYER && frame == 90;
    lt_esbus_wire_character(&demo->wire, LT_LINE_B, restarted ? LT_ESBUS_RST : status);
}

/* Plays a scene after its sender's SVC. A message to or from the panel names the panel's virtual machine. */
static void act(Demo *demo, const Scene *scene) {
    LtEsbusWire *wire = &demo->wire;
    const uint8_t *message = (const uint8_t *)scene->message;
    bool corrupted = demo->faulty && scene->condition == CORRUPTED_IF_FAULTY;
    uint8_t named[LT_ESBUS_MAX_DATA] = {MACHINE_SELECT, (uint8_t)((scene->who - PANEL) / 2)};
    if (message)
        memcpy(named + 2, message, scene->length);
    switch (scene->action) {
    case SAYS:
        lt_esbus_wire_fetch(wire, scene->who, message, scene->length, corrupted);
        break;
    case COMMAND:
        lt_esbus_wire_fetch(wire, PANEL, named, scene->length + 2, false);
        lt_esbus_wire_deliver(wire, scene->who, message, scene->length, corrupted);
        break;
    case REPLY:
        lt_esbus_wire_fetch(wire, scene->who, message, scene->length, corrupted);
        lt_esbus_wire_deliver(wire, PANEL, named, scene->length + 2, false);
        break;
    case JOINS:
        lt_esbus_wire_assign(wire, scene->who, 0x80 | TRANSPORT_GROUP);
        break;
    case TO_ALL:
        lt_esbus_wire_deliver(wire, scene->who, message, scene->length, false);
        break;
    }
}

static bool is_due(const Demo *demo, const Scene *scene, uint16_t polled) {
    bool by_recorder = scene->action == REPLY;
    return scene->frame == demo->frames % FRAMES_IN_LOOP && (demo->faulty || scene->condition != IF_FAULTY) &&
           polled == (by_recorder ? scene->who : PANEL);
}

static void play_frame(LtEsbusWire *wire) {
    Demo *demo = (Demo *)wire;
    wire->now = MAX(wire->now, demo->frames * FRAME + LT_MILLISECOND);
    lt_esbus_wire_break(wire);
    for (unsigned address = PANEL; address <= AUDIO; address += 2) {
        bool asks = false;
        for (const Scene *scene = story; scene < story + G_N_ELEMENTS(story); scene++)
            asks |= is_due(demo, scene, (uint16_t)address) && scene->action < JOINS;
        poll_tributary(demo, (uint16_t)address, asks ? LT_ESBUS_SVC : LT_ESBUS_ACK);
        for (const Scene *scene = story; scene < story + G_N_ELEMENTS(story); scene++)
            if (is_due(demo, scene, (uint16_t)address))
                act(demo, scene);
    }
    demo->frames++;
}

LtReader *lt_esbus_demo_new(bool faulty) {
    const LtEsbusPace pace = {
        .gap = {100 * LT_MICROSECOND, 300 * LT_MICROSECOND},
        .answer_delay = {150 * LT_MICROSECOND, 450 * LT_MICROSECOND},
        .timeout = 1800 * LT_MICROSECOND,
    };
    /* Exact reads, so that the times of the story show as they were. */
    const LtEsbusTapping tapping = {.tap = LT_TAP_TWO_LINES};
    Demo *demo = g_new0(Demo, 1);
    lt_esbus_wire_init(&demo->wire, &pace, &tapping, 1);
    demo->wire.play = play_frame;
    demo->faulty = faulty;
    return &demo->wire.reader;
}
