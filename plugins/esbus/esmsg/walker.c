/* SPDX-License-Identifier: GPL-2.0-or-later
 * Reads bytes by the grammar's tables into a tree of nodes. */
#include "plugins/esbus/esmsg/walker.h"

#include "capture/protocols/esbus/esbus.h"
#include "plugins/esbus/esmsg/dialect.h"

typedef struct {
    LtEsmsgWalk *walk;
    LtEsmsgParse parse;
    const uint8_t *bytes;
    int at;
    int end;         /* of the innermost counted part */
    int segment_end; /* where a segment must end, or -1 if none may come */
    int depth;
    bool live;
    const LtEsmsgTerm *term;            /* whose layout is being read */
    LtEsmsgNode *parent, **slot;        /* where the next node goes */
    LtEsmsgNode *first, **last_message; /* the chain of messages */
} Walker;

/* Each reader returns false if it has had to take all the bytes up to `end` without understanding them. */
typedef bool Reader(Walker *walker, LtEsmsgPart part);
static Reader read_part;

static int left(const Walker *walker) {
    return walker->end - walker->at;
}

static bool next_is(const Walker *walker, uint8_t byte) {
    return left(walker) > 0 && walker->bytes[walker->at] == byte;
}

static void flag(Walker *walker, LtEsmsgNode *node, LtEsmsgFault fault) {
    if (fault) {
        node->fault = fault;
        walker->parse.flagged = true;
    }
}

static LtEsmsgNode *take(Walker *walker, LtEsmsgPart part, int length) {
    LtEsmsgNode *node = wmem_new(walker->walk->scope, LtEsmsgNode);
    *node = (LtEsmsgNode){.part = part,
                          .bytes = walker->bytes + walker->at,
                          .offset = walker->at,
                          .length = length,
                          .whole = true,
                          .parent = walker->parent};
    *walker->slot = node;
    walker->slot = &node->next;
    walker->at += length;
    return node;
}

static LtEsmsgNode *take_number(Walker *walker, LtEsmsgPart part, int size) {
    LtEsmsgNode *node = take(walker, part, size);
    for (int i = 0; i < size; i++)
        node->value = node->value << 8 | node->bytes[i];
    return node;
}

/* Makes the nodes that follow children of `node`, until `leave`. */
static LtEsmsgNode *enter(Walker *walker, LtEsmsgNode *node) {
    walker->parent = node;
    walker->slot = &node->child;
    return node;
}

static bool leave(Walker *walker, LtEsmsgNode *node, bool whole) {
    node->length = walker->at - node->offset;
    node->whole = whole;
    walker->parent = node->parent;
    walker->slot = &node->next;
    return whole;
}

static bool give_up(Walker *walker, LtEsmsgPart expected, LtEsmsgFault fault) {
    LtEsmsgNode *rest = take(walker, ESMSG_UNDECODED, left(walker));
    rest->value = expected;
    rest->term = walker->term;
    flag(walker, rest, fault);
    return false;
}

static bool read_layout(Walker *walker, const LtEsmsgPart layout[ESMSG_MAX_PARTS]) {
    for (size_t i = 0; i < ESMSG_MAX_PARTS && layout[i]; i++)
        if (!read_part(walker, layout[i]))
            return false;
    return true;
}

static bool read_number(Walker *walker, LtEsmsgPart part) {
    const LtEsmsgShape *shape = &lt_esmsg_shapes[part];
    int size = MAX(shape->size, 1);
    if (left(walker) < size)
        return give_up(walker, part, ESMSG_FAULT_SHORT);
    LtEsmsgNode *node = take_number(walker, part, size);
    bool out_of_range = shape->most && (node->value < shape->least || node->value > shape->most);
    if (out_of_range || (shape->meanings && !shape->open && !try_val_to_str(node->value, shape->meanings)))
        flag(walker, node, ESMSG_FAULT_ODD_VALUE);
    return true;
}

static bool read_address(Walker *walker, LtEsmsgPart part) {
    if (left(walker) < 2)
        return give_up(walker, part, ESMSG_FAULT_SHORT);
    if (!lt_esbus_is_address_byte(walker->bytes[walker->at] & walker->bytes[walker->at + 1]))
        return give_up(walker, part, ESMSG_FAULT_BAD_ADDRESS);
    LtEsmsgNode *node = take_number(walker, part, 2);
    uint16_t address = (uint16_t)node->value;
    if (lt_esbus_is_poll(address) || (part == ESMSG_GROUP && !lt_esbus_is_group(address)))
        flag(walker, node, ESMSG_FAULT_ODD_VALUE);
    return true;
}

static LtEsmsgFault time_fault(const uint8_t *time) {
    static const struct {
        uint8_t possible, usual, flags;
    } units[] = {
        {0x39, 0x23, 0}, {0x59, 0x59, 0}, {0x59, 0x59, ESMSG_TIME_FIELD_MARK}, {0x39, 0x29, ESMSG_TIME_DROP_FRAME}};
    LtEsmsgFault fault = ESMSG_NO_FAULT;
    for (LtEsmsgTimeUnit unit = ESMSG_HOURS; unit <= ESMSG_FRAMES; unit++) {
        uint8_t digits = lt_esmsg_time_digits(time, unit);
        if ((digits & 0x0f) > 9 || digits > units[unit].possible)
            return ESMSG_FAULT_BAD_TIME;
        if (digits > units[unit].usual || (time[unit] & ~units[unit].flags) != digits)
            fault = ESMSG_FAULT_ODD_VALUE;
    }
    return fault;
}

static bool read_time(Walker *walker, LtEsmsgPart part) {
    int size = walker->walk->fine_times ? ESMSG_FINE_TIME_SIZE : ESMSG_TIME_SIZE;
    if (left(walker) < size)
        return give_up(walker, part, ESMSG_FAULT_SHORT);
    LtEsmsgNode *node = take(walker, part, size);
    flag(walker, node, time_fault(node->bytes));
    return true;
}

static bool read_bytes(Walker *walker, LtEsmsgPart part) {
    int length = part == ESMSG_SIZED ? walker->term->length : left(walker);
    if (length > left(walker))
        return give_up(walker, part, ESMSG_FAULT_SHORT);
    if (length > 0)
        take(walker, part, length);
    return part != ESMSG_OPAQUE;
}

/* A text's value is its length without the CR. */
static bool read_text(Walker *walker, LtEsmsgPart part) {
    const uint8_t *text = walker->bytes + walker->at;
    int length = 0;
    bool printable = true;
    for (; length < left(walker) && text[length] != '\r'; length++)
        printable = printable && g_ascii_isprint(text[length]);
    bool ended = length < left(walker);
    if (length > 0 || ended)
        take(walker, part, length + ended)->value = (uint32_t)length;
    if (!ended || !printable || (part == ESMSG_REVISION && left(walker) > 0))
        flag(walker, walker->parent, ESMSG_FAULT_ODD_TEXT);
    return true;
}

static bool read_sequence(Walker *walker, LtEsmsgPart part) {
    LtEsmsgNode *node = enter(walker, take(walker, part, 0));
    bool whole = read_layout(walker, lt_esmsg_shapes[part].parts);
    if (whole && lt_esmsg_shapes[part].form == ESMSG_FORM_END)
        node->value =
            lt_esmsg_end(lt_esbus_select_address(lt_esbus_address(node->bytes[0], node->bytes[1])), node->bytes[2]);
    return leave(walker, node, whole);
}

/* Whatever is wrong inside, the count says where the next message starts. */
static bool read_counted(Walker *walker, LtEsmsgPart part) {
    const LtEsmsgPart *parts = lt_esmsg_shapes[part].parts;
    LtEsmsgNode **count = walker->slot;
    if (!read_number(walker, parts[0]))
        return false;
    if ((int)(*count)->value > left(walker)) {
        flag(walker, *count, ESMSG_FAULT_COUNT_OVERRUNS);
        return give_up(walker, parts[1], ESMSG_NO_FAULT);
    }
    int end = walker->end;
    walker->end = walker->at + (int)(*count)->value;
    read_part(walker, parts[1]);
    walker->end = end;
    return true;
}

static bool read_brackets(Walker *walker, LtEsmsgPart part);

static bool read_element(Walker *walker, LtEsmsgPart list) {
    if (next_is(walker, ESMSG_BEGIN))
        return read_brackets(walker, list);
    if (next_is(walker, ESMSG_END))
        return give_up(walker, list, ESMSG_FAULT_STRAY_END);
    return read_part(walker, lt_esmsg_shapes[list].parts[0]);
}

static bool read_brackets(Walker *walker, LtEsmsgPart part) {
    if (walker->depth == ESMSG_MAX_DEPTH)
        return give_up(walker, part, ESMSG_FAULT_TOO_DEEP);
    LtEsmsgNode *node = enter(walker, take(walker, part, 0));
    LtEsmsgNode *begin = take(walker, ESMSG_OPEN, 1);
    bool whole = true;
    walker->depth++;
    while (whole && left(walker) > 0 && !next_is(walker, ESMSG_END))
        whole = read_element(walker, part);
    walker->depth--;
    bool closed = next_is(walker, ESMSG_END);
    if (closed)
        take(walker, ESMSG_CLOSE, 1);
    else if (whole)
        flag(walker, begin, ESMSG_FAULT_NO_END);
    return leave(walker, node, closed);
}

static bool read_list(Walker *walker, LtEsmsgPart part) {
    LtEsmsgNode **element = walker->slot;
    bool whole = read_element(walker, part);
    if (whole && lt_esmsg_shapes[part].bracketed && (*element)->part != part && !(*element)->fault)
        flag(walker, *element, ESMSG_FAULT_NO_LIST);
    return whole;
}

static bool read_run(Walker *walker, LtEsmsgPart part) {
    LtEsmsgNode *node = enter(walker, take(walker, part, 0));
    bool whole = true;
    while (whole && left(walker) > 0)
        whole = read_part(walker, lt_esmsg_shapes[part].parts[0]);
    return leave(walker, node, whole);
}

static int dialect(const Walker *walker) {
    const LtEsmsgWalk *walk = walker->walk;
    return walk->dialect_given ? walk->dialect : walk->dialect_of(walk->self, walk->selection.machine);
}

/* FF extends the bus controller's fields. To a virtual machine it is the dialect's, like any code from 40. */
static bool starts_extension(const Walker *walker, LtEsmsgVocabulary vocabulary, uint8_t byte) {
    if (byte == ESMSG_EXTENSION || (vocabulary == ESMSG_KEYWORDS && byte == ESMSG_SERVICE_EXTENSION))
        return true;
    if (vocabulary == ESMSG_FIELDS && byte == ESMSG_FIELD_SERVICE_EXTENSION && lt_esmsg_is_service(walker->term->code))
        return true;
    return lt_esmsg_is_dialect(byte) && lt_esmsg_dialect_extends(vocabulary, dialect(walker), byte);
}

static void look_up(Walker *walker, LtEsmsgNode *node, LtEsmsgVocabulary vocabulary) {
    const LtEsmsgTerm *standard = lt_esmsg_standard_term(vocabulary, node->value);
    node->term = standard;
    if (standard && standard->layout[0] != ESMSG_OPAQUE)
        return;
    int type = dialect(walker);
    const LtEsmsgTerm *described = lt_esmsg_dialect_term(walker->walk->scope, vocabulary, type, node->value);
    if (described) {
        node->term = described;
    } else if (!standard) {
        node->term = lt_esmsg_opaque_term(walker->walk->scope, vocabulary, type, node->value);
        if (!lt_esmsg_is_dialect(node->value) && (node->part == ESMSG_MESSAGE || node->part == ESMSG_VALUE))
            flag(walker, node, ESMSG_FAULT_UNASSIGNED);
    }
}

/* A keyword or a field's name, or NULL having given up. */
static LtEsmsgNode *take_code(Walker *walker, LtEsmsgPart part) {
    LtEsmsgVocabulary vocabulary = part == ESMSG_MESSAGE || part == ESMSG_FUNCTION ? ESMSG_KEYWORDS : ESMSG_FIELDS;
    int size = left(walker) > 0 && starts_extension(walker, vocabulary, walker->bytes[walker->at]) ? 2 : 1;
    if (left(walker) < size) {
        give_up(walker, part, ESMSG_FAULT_SHORT);
        return NULL;
    }
    LtEsmsgNode *node = take_number(walker, part, size);
    look_up(walker, node, vocabulary);
    return node;
}

/* In a list of keywords, the byte after 3F FF is one of the further extension set (Supplement 1, part 2, chapter 2). */
static bool read_name(Walker *walker, LtEsmsgPart part) {
    LtEsmsgNode *node = take_code(walker, part);
    if (node && part == ESMSG_FUNCTION && node->value == ESMSG_FURTHER_EXTENSION && left(walker) > 0 &&
        !next_is(walker, ESMSG_END)) {
        node->length++;
        walker->at++;
    }
    return node != NULL;
}

static bool read_parameters(Walker *walker, LtEsmsgNode *node) {
    const LtEsmsgTerm *outer = walker->term;
    enter(walker, node);
    walker->term = node->term;
    bool whole = false;
    if (walker->depth++ == ESMSG_MAX_DEPTH)
        give_up(walker, node->part, ESMSG_FAULT_TOO_DEEP);
    else
        whole = read_layout(walker, node->term->layout);
    walker->depth--;
    walker->term = outer;
    return leave(walker, node, whole);
}

static bool read_value(Walker *walker, LtEsmsgPart part) {
    LtEsmsgNode *node = take_code(walker, part);
    if (!node || !read_parameters(walker, node))
        return false;
    if (node->value == ESMSG_FIELD_MACHINE_TYPE) {
        walker->walk->dialect = node->bytes[1];
        walker->walk->dialect_given = true;
    }
    return true;
}

/* Does what a message means for the reading of the bytes after it. */
static void follow(Walker *walker, LtEsmsgNode *message) {
    unsigned code = message->value;
    if (code == ESMSG_SELECT || code == ESMSG_SERVICE_RESET) {
        walker->walk->selection = (LtEsmsgSelection){code == ESMSG_SELECT ? message->bytes[1] : 0, true};
        walker->walk->dialect_given = false;
    } else if (lt_esmsg_is_segment(code)) {
        walker->parse.segment = message;
    }
}

static LtEsmsgFault complaint(unsigned code) {
    if (!lt_esmsg_is_complaint(code))
        return ESMSG_NO_FAULT;
    return code == ESMSG_ERROR     ? ESMSG_FAULT_ERROR
           : code == ESMSG_FAILURE ? ESMSG_FAULT_FAILURE
                                   : ESMSG_FAULT_SERVICE_ERROR;
}

/* Supplement 1, part 1, chapter 2, 2: a tributary never receives what directs the bus controller. */
static bool goes_wrong_way(const LtEsmsgWalk *walk, unsigned code) {
    return code == ESMSG_BC_RESPONSE ? walk->to_controller
                                     : walk->to_tributary && code >= ESMSG_ASSIGN_LINKAGE && code <= ESMSG_BC_READ;
}

static bool read_message(Walker *walker, LtEsmsgPart part) {
    LtEsmsgNode *node = take_code(walker, part);
    if (!node)
        return false;
    bool live = walker->live;
    node->live = live;
    node->selection = walker->walk->selection;
    *walker->last_message = node;
    walker->last_message = &node->next_message;
    if (live)
        flag(walker, node, goes_wrong_way(walker->walk, node->value) ? ESMSG_FAULT_WRONG_WAY : complaint(node->value));
    if (lt_esmsg_is_segment(node->value) && (!live || walker->end != walker->segment_end)) {
        enter(walker, node);
        return leave(walker, node, give_up(walker, part, ESMSG_FAULT_SEGMENT_MISPLACED));
    }
    walker->live = live && node->value == ESMSG_BLOCK;
    bool whole = read_parameters(walker, node);
    walker->live = live;
    if (whole && live)
        follow(walker, node);
    return whole;
}

static bool read_part(Walker *walker, LtEsmsgPart part) {
    static Reader *const readers[ESMSG_FORM_COUNT] = {
        [ESMSG_FORM_NUMBER] = read_number,     [ESMSG_FORM_MACHINE] = read_number, [ESMSG_FORM_ADDRESS] = read_address,
        [ESMSG_FORM_TIME] = read_time,         [ESMSG_FORM_BYTES] = read_bytes,    [ESMSG_FORM_TEXT] = read_text,
        [ESMSG_FORM_SEQUENCE] = read_sequence, [ESMSG_FORM_END] = read_sequence,   [ESMSG_FORM_COUNTED] = read_counted,
        [ESMSG_FORM_LIST] = read_list,         [ESMSG_FORM_RUN] = read_run,        [ESMSG_FORM_MESSAGE] = read_message,
        [ESMSG_FORM_FUNCTION] = read_name,     [ESMSG_FORM_NAME] = read_name,      [ESMSG_FORM_VALUE] = read_value,
    };
    return readers[lt_esmsg_shapes[part].form](walker, part);
}

LtEsmsgParse lt_esmsg_walk(LtEsmsgWalk *walk, tvbuff_t *tvb, bool reassembled) {
    int length = (int)tvb_captured_length(tvb);
    LtEsmsgNode *root = NULL;
    Walker walker = {.walk = walk,
                     .parse = {.tvb = tvb},
                     .bytes = length ? tvb_get_ptr(tvb, 0, length) : (const uint8_t *)"",
                     .end = length,
                     .segment_end = reassembled ? -1 : length,
                     .live = true,
                     .slot = &root};
    walker.last_message = &walker.first;
    read_part(&walker, ESMSG_MESSAGES);
    walker.parse.root = root;
    walker.parse.messages = walker.first;
    return walker.parse;
}

const LtEsmsgNode *lt_esmsg_child(const LtEsmsgNode *node, LtEsmsgPart part) {
    const LtEsmsgNode *child = node->child;
    while (child && child->part != part)
        child = child->next;
    return child;
}

const LtEsmsgNode *lt_esmsg_find(const LtEsmsgNode *top, const LtEsmsgNode *from, LtEsmsgPart part) {
    const LtEsmsgNode *node = from ? from : top;
    do {
        if (node->child && (node == top || node->part != ESMSG_MESSAGE)) {
            node = node->child;
            continue;
        }
        while (node != top && !node->next)
            node = node->parent;
        node = node == top ? NULL : node->next;
    } while (node && node->part != part);
    return node;
}
