package host

import (
	"fmt"

	"github.com/ateam-solver/ateam/host/internal/evaluator"
	"github.com/ateam-solver/ateam/host/internal/paper"
	"github.com/ateam-solver/ateam/host/team"
)

// paperAgents returns the team that options.Method names, one of AA1 to AA4.
func paperAgents(e *evaluator.Evaluator, problem Problem, options Options) ([]team.Agent, error) {
	if count := len(problem.Objectives); count > 1 {
		return nil, fmt.Errorf("method %s takes one objective, but the problem has %d: method team finds a Pareto front", options.Method, count)
	}
	for i, domain := range e.Domains() {
		if domain.Discrete() && e.Problem().Lower[i] < e.Problem().Upper[i] {
			return nil, fmt.Errorf("method %s takes only continuous variables, but %q is discrete: use method team",
				options.Method, nameOr(problem.Variables[i].Name, "variable", i))
		}
	}
	variant := paper.Variant{
		Discounted:     options.Method == AA2 || options.Method == AA4,
		Headings:       options.Method == AA3 || options.Method == AA4,
		Recommendation: paper.DefaultRecommendation, Trend: paper.DefaultTrend,
	}
	if options.RecommendationWeight != nil {
		variant.Recommendation = *options.RecommendationWeight
	}
	if options.TrendWeight != nil {
		variant.Trend = *options.TrendWeight
	}

	var names []string
	var hinted []bool
	addRow := func(name string, s Specialist) {
		// A module's hint knows nothing of the other terms of a formula that reads several slots.
		names, hinted = append(names, name), append(hinted, s.Formula == nil || len(s.Formula.Reads()) == 1)
	}
	for k, o := range problem.Objectives {
		addRow(nameOr(o.Name, "objective", k), o.Specialist)
	}
	for k, c := range problem.Constraints {
		addRow(nameOr(c.Name, "constraint", k), c.Specialist)
	}
	return paper.Agents(e, paper.Options{
		Variant: variant, Population: max(options.Population, 1), KeepGoing: options.KeepGoing,
		Names: names, Hinted: func(row int) bool { return hinted[row] },
	}), nil
}
