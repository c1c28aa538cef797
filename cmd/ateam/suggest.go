package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ateam-solver/ateam/exprs"
)

// nearest returns the name that word is most likely a slip for, or nothing.
func nearest(word string, names []string) string {
	if near := exprs.Suggest(word, names); near != "" {
		return near
	}
	word = strings.ToLower(word)
	// A longer or shorter form, such as "tolerance" for "tol" or "max-evaluations" for "max-evals".
	for _, name := range names {
		stem := strings.TrimSuffix(name, "s")
		if min(len(word), len(stem)) >= 3 && (strings.HasPrefix(word, stem) || strings.HasPrefix(name, word)) {
			return name
		}
	}
	return ""
}

// choose returns the choice that word names, in any case.
func choose(word string, choices []string) (string, error) {
	if i := slices.IndexFunc(choices, func(choice string) bool { return strings.EqualFold(choice, word) }); i >= 0 {
		return choices[i], nil
	}
	problem := fmt.Errorf("%q is not one of %s", word, strings.Join(choices, ", "))
	if near := nearest(word, choices); near != "" {
		return "", fmt.Errorf("%w; did you mean %q?", problem, near)
	}
	return "", problem
}
