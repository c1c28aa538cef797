package exprs

import (
	"strings"
	"unicode/utf8"
)

// longestSlip is the length of the longest name worth a guess, which takes quadratic time.
const longestSlip = 100

// Suggest returns the candidate that name is most likely a slip for, or "" if none is near. It is
// the guess behind [Error.Hint], for a program that looks up names of its own beside those in formulas.
// It forgives any difference in case, and about one wrong, missing, extra or swapped letter in three.
// The order of the candidates does not matter.
func Suggest(name string, candidates []string) string {
	if len(name) > longestSlip {
		return ""
	}
	typed := []rune(strings.ToLower(name))
	best, least := "", min((len(typed)+1)/3, 3)
	for _, candidate := range candidates {
		if gap := utf8.RuneCountInString(candidate) - len(typed); candidate == name || max(gap, -gap) > least {
			continue
		}
		distance := editDistance(typed, []rune(strings.ToLower(candidate)))
		if distance < least || (distance == least && (best == "" || candidate < best)) {
			best, least = candidate, distance
		}
	}
	return best
}

// editDistance counts insertions, deletions, changes and swaps of neighbours (optimal string alignment).
func editDistance(a, b []rune) int {
	n := len(b) + 1
	cells := make([]int, 3*n)
	older, previous, row := cells[:n], cells[n:2*n], cells[2*n:]
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, previous, row = previous, row, older
		row[0] = i + 1
		for j := range b {
			row[j+1] = 1 + min(previous[j], previous[j+1], row[j])
			if a[i] == b[j] {
				row[j+1] = previous[j]
			} else if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}

func didYouMean(name string, candidates []string) string {
	if near := Suggest(name, candidates); near != "" {
		return `did you mean "` + near + `"?`
	}
	return ""
}
