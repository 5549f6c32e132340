package executor_test

import (
	"testing"
)

func TestDiskJoin(t *testing.T) {
	const n = 400
	squares := "?x ?y" + generate(n, func(i int) []any { return []any{i, i * i} })
	numbers := generate(n, func(i int) []any { return []any{i} })
	check(t,
		fed("unique keys", "?x ?z | 399 :a *2 | 400 :b | 0 - | 20 :c", hashJoin(squares), "?y ?z | 159201 :a *2 | 0 - | 400 :c").spilling(),
		fed("every key", "?x"+numbers, hashJoin(squares), squares).spilling(),
		fed("a key whose rows fill several pages", "?x | 1 | 5", hashJoin("?x ?y"+generate(n, func(i int) []any { return []any{i % 2, i} })),
			"?y"+generate(n/2, func(i int) []any { return []any{2*i + 1} })).spilling(),
		fed("weights multiply", "?x | 7 *2 | 8", hashJoin("?x | 7 *4"+numbers), "?x | 7 *10 | 8").spilling(),
		fed("two keys", "?x ?y | 3 9 | 9 3 | 4 16", hashJoin(squares, keys(x, y)), "?x | 3 | 4").spilling(),
		fed("a variable that may be unbound", "?x ?y | 3 9 | 4 - | 5 1 | -1 2", hashJoin(squares+"| -1 -", loose(y)), "?x ?y | 3 9 | 4 16 | -1 2").spilling(),
		fed("no keys", "?y | 7 | -", hashJoin("?y"+numbers, keys(), loose(y)), "?y | 7"+numbers).spilling(),
		fed("MINUS", "?y | 7 | - | -7", hashJoin("?y | -"+numbers, keys(), loose(y), overlapping), "?y | 7").anyCount().spilling(),
	)
}
