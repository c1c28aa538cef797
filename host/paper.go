package host

import (
	"fmt"

	"github.com/ateam-solver/ateam/host/internal/evaluator"
	"github.com/ateam-solver/ateam/host/internal/paper"
	"github.com/ateam-solver/ateam/host/team"
)

func paperAgents(e *evaluator.Evaluator, problem Problem, options Options) ([]team.Agent, error) {
	if len(problem.Objectives) > 1 {
		return nil, fmt.Errorf("method %s takes one objective", options.Method)
	}
	o := paper.Options{Population: max(options.Population, 1), KeepGoing: options.KeepGoing, Hinted: e.HasDirection}
	o.Variant = paper.Variant{
		Discounted: options.Method == AA2 || options.Method == AA4, Headings: options.Method == AA3 || options.Method == AA4,
		Recommendation: paper.DefaultRecommendation, Trend: paper.DefaultTrend,
	}
	for _, objective := range problem.Objectives {
		o.Names = append(o.Names, objective.Name)
	}
	for _, constraint := range problem.Constraints {
		o.Names = append(o.Names, constraint.Name)
	}
	return paper.Agents(e, o), nil
}
