// Exchange search: a tabu search for the best merit within the limits on the counts. Asked for the least count, it
// lowers that limit whenever the cap is met.
#pragma once

#include "kernels/chain/trial_portfolio.hpp"
#include "kernels/core/tolerance.hpp"

namespace sparsefolio::kernels {

template <class Team> class ExchangeSearch {
public:
    SF_KERNEL ExchangeSearch(Team& team, const ModelView& model, const QpStorage& storage,
                             const TableauStorage& tableau, ChainView view, Chain& chain)
        : team_(team), model_(model), table_(tableau), view_(view), chain_(chain), order_(chain.order),
          trial_(team, model, storage, tableau, chain), tableau_(trial_.tableau()) {}

    /// The first round only cuts the start down to size. Each later one searches the pool that pricing
    /// chose around the best portfolio so far, and asks for another while it finds better ones.
    SF_KERNEL Phase advance(int room) {
        room_ = room;
        const bool fresh = chain_.round == 0;
        bool sound = trial_.load(view_.current, chain_.held, !fresh);
        if (sound && fresh) {
            shrink(all_tries);
            sound = round_to_states();
            if (sound) { keep_if_best(all_tries); }
        } else if (sound) {
            best_excess_ = excess();
            search();
        }
        chain_.work += trial_.set().qp().work();
        if (fresh && !improved_) { return Phase::failed; }
        const bool more = improved_ && !finished() && chain_.round + 1 < order_.max_rounds && !team_.halted(0) &&
                          chain_.work < order_.work_limit;
        return more ? Phase::waiting : Phase::done;
    }

private:
    static constexpr int all_tries = 1 << 30;
    static constexpr int few_tries = 4; // exact solves for one move, when the estimates prove too hopeful

    /// What a move draws a random number for.
    enum class Draw : std::uint8_t { kicked_slot, tenure, absence };

    struct Estimate {
        double change = infinity;
        Move move;
    };

    /// What a move may make of the counts.
    struct Rule {
        int most_excess = 0;
        bool forced = false; ///< the counts must be repaired, whatever that costs
        int only_slot = none;
        double floor = -infinity; ///< the moves with estimates up to this have been tried
    };

    [[nodiscard]] SF_KERNEL bool finished() const {
        return order_.lowers_count && order_.counts[order_.lowered].most < order_.lowest;
    }
    [[nodiscard]] SF_KERNEL int lead_of(Move move) const { return tableau_.pool().lead(move.column); }
    [[nodiscard]] SF_KERNEL int size() const { return trial_.size(); }
    SF_KERNEL int excess() { return trial_.recount().excess(); }

    /// Each column is tried against each slot, and then repriced and updated. With bends a slot has more points to go
    /// to.
    [[nodiscard]] SF_KERNEL double ranking_work() const {
        const int a_column = work_of::swap_estimate * (size() + work_of::plain_pass) + 2 * model_->rows;
        return 1.0 * a_column * tableau_.width() * (model_->bends > 0 ? 2 : 1);
    }

    SF_KERNEL void search() {
        tableau_.build(view_.candidates, chain_.candidates);
        chain_.work += size() * tableau_.admission_work() / 2;
        const int kicks = chain_.round == 1 ? order_.kicks : 0;
        for (int last_gain = 0; clock_ - last_gain < order_.moves + kicks && !finished() && trial_.solved();) {
            const double work = ranking_work();
            chain_.work += work;
            if (team_.halted(work) || chain_.work + trial_.set().qp().work() > order_.work_limit) { return; }
            ++clock_;
            rank_moves(clock_ <= kicks && size() > 0 ? uniform_below(draw(Draw::kicked_slot), size()) : none);
            make_best_move();
            if (clock_ <= kicks) { chain_.objective = infinity; } // the search must not fall straight back
            if (trial_.solved() && keep_if_best(few_tries)) { last_gain = clock_; }
        }
    }

    [[nodiscard]] SF_KERNEL Key draw(Draw purpose) const {
        return derive(derive(derive(order_.key, chain_.round), clock_), static_cast<int>(purpose));
    }

    /// Finds each slot's best move, or that of `only_slot`. The slot after the last stands for a pure addition.
    SF_KERNEL void rank_moves(int only_slot) {
        const double record = chain_.objective - tolerance::clear_record * ::fabs(chain_.objective);
        aspiration_ = chain_.objective < infinity ? (record - trial_.score()) / trial_.rate() : -infinity;
        tableau_.reprice();
        team_.each(tableau_.pool().assets(), [&](int j) {
            table_->ceiling[j] = table_->tabu_until[j] >= clock_ ? static_cast<float>(aspiration_) : HUGE_VALF;
        });
        team_.each(size(), [&](int slot) { table_->ceiling[table_->column[slot]] = -HUGE_VALF; });
        tableau_.copy_from_leads(table_->ceiling);
        const int over = excess();
        if (trial_.tally().has_hard_excess() && rank_under({over - 1, true})) { return; }
        rank_under({.most_excess = over, .only_slot = only_slot});
    }

    /// Returns whether there is any move.
    SF_KERNEL bool rank_under(Rule rule) {
        rule_ = rule;
        team_.each(size() + 1, [&](int slot) { table_->tried[slot] = 0; });
        bool any = false;
        for (int slot = 0, held = size(); slot <= held; ++slot) { any = rank_slot(slot, rule) || any; }
        return any;
    }

    SF_OUTLINED bool rank_slot(int slot, Rule rule) {
        Estimate best;
        if (slot == size()) {
            if (rule.only_slot == none) { consider_entrants(none, nullptr, rule, rule.forced ? infinity : 0, best); }
        } else if (rule.only_slot == none || rule.only_slot == slot) {
            const bool tabu =
                rule.only_slot == none && !rule.forced && table_->tabu_until[table_->column[slot]] >= clock_;
            consider_slot(slot, rule, tabu ? aspiration_ : infinity, best);
        }
        team_.once([&] {
            table_->estimate[slot] = best.change;
            table_->best_move[slot] = best.move;
        });
        return best.change < infinity;
    }

    /// A slot may take another state by itself, or go to a point as a column enters.
    SF_KERNEL void consider_slot(int slot, Rule rule, double ceiling, Estimate& best) const {
        const StateSet others = without(trial_.allowed(slot), only(table_->state[slot]));
        for (const Piece& piece : trial_.pieces(slot)) {
            if (!has(others, piece.state)) { continue; }
            if (piece.range.is_point()) { consider_entrants(slot, &piece, rule, ceiling, best); }
            // Dropping an asset with no replacement pays only if a minimum size holds it above its best weight.
            const double most = piece.state == State::origin && !rule.forced ? lesser(ceiling, 0.0) : ceiling;
            const double change = trial_.cost_of_piece(slot, piece);
            if (change < lesser(best.change, most) && change > rule.floor &&
                trial_.tally().excess(trial_.change_to(slot, piece.state)) <= rule.most_excess) {
                best = {change, {slot, piece.state}};
            }
        }
    }

    /// With no slot there is no point either.
    SF_KERNEL void consider_entrants(int slot, const Piece* point, Rule rule, double ceiling, Estimate& best) const {
        const StateChange change = slot == none ? StateChange{} : trial_.change_to(slot, point->state);
        if (size() == room_ && (slot == none || change.to != State::origin)) { return; }
        const auto excess = tableau_.pool().excess_after(trial_.tally(), change);
        if (excess.common + excess.least_own > rule.most_excess) { return; }
        const Ranked entrant = tableau_.best_entrant(
            slot, point, {excess.own, rule.most_excess - excess.common, rule.forced, rule.floor}, ceiling);
        if (entrant.value < best.change) { best = {entrant.value, {slot, change.to, entrant.index}}; }
    }

    /// Solves the moves in the order of their estimates, until one is as good as the next could be. An estimate lets
    /// the other slots and the rows pass their bounds, so a thorough search gives a slot whose move has disappointed
    /// its next best.
    SF_KERNEL void make_best_move() {
        const double before = trial_.score();
        const double fair = tolerance::fair_estimate * ::fabs(before);
        const double rate = trial_.rate();
        const int held = size();
        const int enough = greater(order_.tries, few_tries);
        const auto next = [&] { return team_.least(held + 1, [&](int slot) { return table_->estimate[slot]; }); };
        Move best;
        double best_score = infinity;
        for (int tries = 1; tries <= 2 * enough && trial_.solved(); ++tries) {
            const Ranked first = next();
            const int slot = first.index;
            const double estimate = first.value;
            if (slot == none) { break; }
            const Move move = table_->best_move[slot];
            team_.once([&] {
                table_->estimate[slot] = infinity;
                ++table_->tried[slot];
            });
            const double after = trial_.attempt(move);
            const bool looks_again = enough > few_tries && table_->tried[slot] < few_tries && after < infinity &&
                                     after > before + rate * estimate + fair;
            const double next_best = before + rate * (looks_again ? estimate : next().value);
            if (after < best_score) {
                if (tries >= enough || after <= next_best + fair) { return commit(move); }
                best = move;
                best_score = after;
            } else if (after == infinity && move.column != none) {
                team_.once([&] { table_->tabu_until[lead_of(move)] = clock_ + few_tries; });
            }
            trial_.undo(move);
            if (best_score < infinity && (tries >= enough || best_score <= next_best)) { break; }
            if (looks_again && trial_.solved()) {
                constexpr double rounding = 1e-5; // of an estimate, which is in single precision
                chain_.work += ranking_work() / (held + 1);
                rank_slot(slot,
                          {rule_.most_excess, rule_.forced, rule_.only_slot, estimate + rounding * ::fabs(estimate)});
            }
        }
        if (best_score < infinity) { try_move(best); }
    }

    /// An entrant may not leave for a `tenure` of moves, nor a leaver return for an `absence`. Both are random, which
    /// breaks cycles. The absence is the longer, since the pool has far more assets to turn to than the portfolio has.
    SF_OUTLINED void commit(Move move) {
        const bool stays = move.slot != none && move.slot_state != State::origin && tableau_.width() > 0;
        const int tenure = 1 + uniform_below(draw(Draw::tenure), 1 + size() / 4);
        team_.once([&] {
            if (move.column != none) { table_->tabu_until[lead_of(move)] = clock_ + tenure; }
            if (stays) { table_->tabu_until[table_->column[move.slot]] = clock_ + 2 + tenure; }
        });
        trial_.commit(move, [&](int column) {
            const int absence = 3 + uniform_below(draw(Draw::absence), 8 + size() / 2);
            team_.once([&] { table_->tabu_until[column] = clock_ + absence; });
        });
    }

    SF_OUTLINED bool try_move(Move move) {
        const bool feasible = trial_.attempt(move) < infinity;
        feasible ? commit(move) : trial_.undo(move);
        return feasible;
    }

    /// The cheapest of a slot's points among those that bring the counts' excess below `over`.
    [[nodiscard]] SF_KERNEL Estimate cheapest_cut(int slot, int over) const {
        Estimate best;
        for (const Piece& piece : trial_.pieces(slot)) {
            if (!piece.range.is_point() || !has(trial_.allowed(slot), piece.state) ||
                trial_.tally().excess(trial_.change_to(slot, piece.state)) >= over) {
                continue;
            }
            const double change = trial_.cost_of_piece(slot, piece);
            if (change < best.change) { best = {change, {slot, piece.state}}; }
        }
        return best;
    }

    /// Makes the cheapest cuts until the counts are within their limits, or `tries` in a row fail.
    SF_OUTLINED void shrink(int tries) {
        for (int over = excess(); over > 0 && trial_.solved(); over = excess()) {
            team_.each(size(), [&](int slot) {
                const Estimate cut = cheapest_cut(slot, over);
                table_->estimate[slot] = cut.change;
                table_->best_move[slot] = cut.move;
            });
            for (int failures = 0;; ++failures) {
                const int slot = team_.least(size(), [&](int i) { return table_->estimate[i]; }).index;
                if (slot == none || failures == tries || !trial_.solved()) { return; }
                if (try_move(table_->best_move[slot])) { break; }
                team_.once([&] { table_->estimate[slot] = infinity; });
            }
        }
    }

    /// Takes each asset that needs rounding to the nearer side, or failing that to the other; the smallest first.
    SF_KERNEL bool round_to_states() {
        const auto size_if_unrounded = [&](int slot) {
            return trial_.roundings_of(slot).is_empty() ? infinity : ::fabs(trial_.move_of(slot));
        };
        while (trial_.solved()) {
            const int slot = team_.least(size(), size_if_unrounded).index;
            if (slot == none) {
                trial_.fix_states();
                return true;
            }
            const Interval ends = trial_.roundings_of(slot);
            const bool down = trial_.move_of(slot) - ends.lower < ends.upper - trial_.move_of(slot);
            const State nearer = trial_.pieces(slot).state_at(down ? ends.lower : ends.upper, trial_.allowed(slot));
            const State further = trial_.pieces(slot).state_at(down ? ends.upper : ends.lower, trial_.allowed(slot));
            if (!try_move({slot, nearer}) && !try_move({slot, further})) { break; }
        }
        return false;
    }

    /// Records a portfolio that meets the cap and goes on under a lower count. Then keeps the result if
    /// it is the nearest yet to the goal: first by its counts, then by its score.
    SF_OUTLINED bool keep_if_best(int tries) {
        shrink(tries);
        while (order_.lowers_count && trial_.solved() && excess() == 0 && order_.goal.meets_cap(trial_.variance())) {
            chain_.companion_held = trial_.set().store(view_.companion);
            keep();
            order_.counts[order_.lowered].most = trial_.tally().value(order_.lowered) - 1;
            improved_ = true;
            chain_.objective = infinity;
            if (finished()) { return true; }
            shrink(tries);
        }
        const int over = excess();
        const bool better = chain_.objective == infinity || over < best_excess_ ||
                            (over == best_excess_ &&
                             trial_.score() < chain_.objective - tolerance::same_score * ::fabs(chain_.objective));
        if (!better || !trial_.solved()) { return false; }
        keep();
        return improved_ = true;
    }

    SF_KERNEL void keep() {
        store_current(trial_.set(), view_, chain_);
        chain_.objective = trial_.score();
        best_excess_ = trial_.tally().excess();
        team_.each(model_->counts,
                   [&](int c) { view_.multipliers[model_->rows + c] = trial_.tally().lacks(c) ? -1 : 0; });
    }

    Team& team_;
    Held<ModelView> model_;
    Held<TableauStorage> table_;
    ChainView view_;
    Chain& chain_;
    Order& order_;
    TrialPortfolio<Team> trial_;
    SwapTableau<Team>& tableau_;
    double aspiration_ = 0; // a tabu move is allowed for a change below this, which would set a record
    Rule rule_;             // of the last ranking
    int room_ = 0;          // for assets off their origins
    int clock_ = 0;
    int best_excess_ = 0; // of the portfolio that is kept
    bool improved_ = false;
};

} // namespace sparsefolio::kernels
