package main

import (
	"fmt"
	"slices"
	"strings"
)

// nearest returns the name that word is most likely a slip for, or nothing.
func nearest(word string, names []string) string {
	word = strings.ToLower(word)
	best, least := "", max(1, (len(word)+1)/3)+1 // about one slip in three letters
	for _, name := range names {
		if distance := editDistance(word, strings.ToLower(name)); distance < least {
			best, least = name, distance
		}
	}
	if best != "" {
		return best
	}
	// A longer or shorter form, such as "tolerance" for "tol" or "max-evaluations" for "max-evals".
	for _, name := range names {
		stem := strings.TrimSuffix(name, "s")
		if min(len(word), len(stem)) >= 3 && (strings.HasPrefix(word, stem) || strings.HasPrefix(name, word)) {
			return name
		}
	}
	return ""
}

// editDistance counts the insertions, deletions, changes and swaps of neighbours that turn a into
// b: the optimal string alignment distance.
func editDistance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			if i == 0 || j == 0 {
				d[i][j] = i + j
				continue
			}
			change := 1
			if a[i-1] == b[j-1] {
				change = 0
			}
			d[i][j] = min(d[i-1][j]+1, d[i][j-1]+1, d[i-1][j-1]+change)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-2][j-2]+1)
			}
		}
	}
	return d[len(a)][len(b)]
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
