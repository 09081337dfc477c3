#pragma once

#include "host/search/schedule/schedule.hpp"
#include "host/study/forms.hpp"

namespace sparsefolio::study {

/// One case, ready to be solved.
struct Assignment {
    const Target& target;
    std::shared_ptr<Forms> forms;
    Forms::Form& form;
    Options options;
};

/// One solve of an assignment on one executor, in the two halves of a CaseSearch. A fault of the case itself throws
/// CaseError.
class Attempt {
public:
    Attempt(const Assignment& assignment, const search::Context& context, Turn& turn)
        : assignment_(assignment), context_(context), turn_(turn),
          problem_(assignment.form.constraints, assignment.target),
          incumbent_(problem_, context.options, context.clock) {}

    /// Returns the job that must run before `finish`, or null.
    kernels::CaseJob* begin();
    Result finish();

    /// Both halves, with the job between them.
    Result run();

    /// After `finish`: has the limits join that the answer breaks. Returns whether there were any.
    bool join_broken(SpareLimits& spare, Result& result) const;

    [[nodiscard]] double work() const { return incumbent_.work(); }

private:
    const search::Root& markowitz();
    void account_for(Result& result) const;

    /// A failure of the device ends the search, and is kept for the result.
    template <class Step> void on_device(Step step);

    const Assignment& assignment_;
    search::Context context_;
    Turn& turn_;
    model::Problem problem_;
    search::Incumbent incumbent_;
    std::shared_ptr<const search::Root> root_;
    std::optional<search::CaseSearch> search_;
    std::string failure_;
};

} // namespace sparsefolio::study
