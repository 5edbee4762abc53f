/* SPDX-License-Identifier: GPL-2.0-or-later
 * Takes that are undone: by another controller that is heard, or by something that is not. */
#include "capture/core/causes-private.h"

#define CONTENTION_WINDOW (10 * LT_SECOND)
#define OVERRIDE_WINDOW LT_SECOND

enum {
    LEAST_HANDOVERS = 4,
    CHANGES_PER_OVERRIDE = 4, /* with more unheard changes than this for each, overrides are an operator's luck */
    MOST_CHANGES_COUNTED = 256,
};

/* At one address only the connection tells two controllers apart. Otherwise either may reconnect. */
static bool sent_by(const LtTake *take, const LtTake *party, const LtTake *opponent) {
    return take->connection == party->connection || (take->host == party->host && party->host != opponent->host);
}

static bool went_through(const LtTake *take) {
    return take->fate != LT_TAKE_FAILED && take->fate != LT_TAKE_LOST;
}

void lt_causes_check_contention(const LtClue *clue, const LtTake *latest) {
    const LtTake *rival = lt_clue_take(clue, latest->earlier);
    if (!rival || rival->connection == latest->connection || !clue->exchange->message->timed)
        return;
    const LtTake *holder = latest, *take = rival, *first = latest;
    unsigned handovers = 0;
    bool ours = true;
    for (int tries = 0; take && tries < LT_TAKES_SEARCHED && latest->time - holder->time <= CONTENTION_WINDOW;
         tries++, take = lt_clue_take(clue, take->earlier)) {
        bool by_us = sent_by(take, latest, rival);
        if (!went_through(take) || !(by_us || sent_by(take, rival, latest)))
            continue;
        if (by_us != ours && (take->source == holder->source || (take->source ^ holder->source) & LT_NAMED))
            break;
        if (by_us != ours) {
            handovers++;
            first = holder;
        }
        ours = by_us;
        holder = take;
    }
    if (handovers < LEAST_HANDOVERS)
        return;
    LtText text = {0};
    lt_text_format(&text, "%s and %s take ", latest->controller, rival->controller);
    lt_causes_say_dest(&text, clue->exchange, clue->destination);
    lt_text_format(&text, " back from each other, %u times in %u s. Give it to one of them", handovers,
                   (unsigned)((latest->time - first->time) / LT_SECOND) + 1);
    lt_causes_name(clue->exchange, LT_CAUSE_CONTENTION, LT_LINE_A, holder->frame, &text);
}

/* Only the connection that showed the take as made is sure to report in order. */
static bool undoes(const LtClue *clue, const LtTake *take) {
    const LtMessage *message = clue->exchange->message;
    return take && take->fate == LT_TAKE_LANDED && take->landed_on == clue->exchange->connection &&
           take->landed_levels & clue->levels && message->timed && message->start - take->time <= OVERRIDE_WINDOW &&
           message->start >= clue->causes->blind_until && take->number > clue->causes->before_gap;
}

void lt_causes_check_override(const LtClue *clue, LtTake *take) {
    LtCauses *causes = clue->causes;
    if (!undoes(clue, take)) {
        if (++causes->other_changes == MOST_CHANGES_COUNTED) {
            causes->other_changes /= 2;
            causes->overrides /= 2;
        }
        return;
    }
    take->fate = LT_TAKE_OVERRIDDEN;
    /* One change undoes the takes of several levels. */
    const LtTake *last = lt_take_numbered(causes, causes->last_overridden);
    if (last && last->destination == take->destination && !(last->levels & take->levels) &&
        clue->exchange->message->start - last->time <= OVERRIDE_WINDOW)
        return;
    const LtTake *before = lt_clue_take(clue, take->earlier);
    bool again = before && before->fate == LT_TAKE_OVERRIDDEN;
    uint32_t since = lt_earlier_packet(causes->last_override_in, again ? before->frame : 0);
    again |= causes->last_overridden && take->number == causes->last_overridden + 1;
    causes->overrides++;
    causes->last_overridden = take->number;
    causes->last_override_in = take->frame;
    bool likely = again || (causes->overrides > 1 && causes->overrides * CHANGES_PER_OVERRIDE >= causes->other_changes);
    take->run = likely ? MAX(causes->overrides, 2) : 1;
    if (!likely)
        return;
    LtText text = {0};
    lt_text_add(&text, "Something that is not heard put ");
    lt_causes_say_source(&text, clue, clue->source);
    lt_text_add(&text, " on ");
    lt_causes_say_dest(&text, clue->exchange, clue->destination);
    lt_text_format(
        &text, " %u ms after its take, and has undone %u takes. Look for a panel, salvo or controller on another port",
        (unsigned)(MAX(clue->exchange->message->start - take->time, 0) / LT_MILLISECOND), take->run);
    lt_causes_name(clue->exchange, LT_CAUSE_OVERRIDDEN, LT_LINE_B, since, &text);
}
