package sparqlterm

import "github.com/sluicedb/sluice/rdf"

// Number matches an integer, a decimal or a double, with or without a sign, and also returns its datatype.
func Number(s string) (n int, datatype string) {
	start := sign(s, 0)
	whole := skipASCII(s, start, digit)
	if whole > start {
		n, datatype = whole, rdf.XSDInteger
	}
	end := whole
	if end < len(s) && s[end] == '.' {
		if end = skipASCII(s, end+1, digit); end > whole+1 {
			n, datatype = end, rdf.XSDDecimal
		}
	}
	if n > 0 && end < len(s) && s[end]|0x20 == 'e' {
		from := sign(s, end+1)
		if end = skipASCII(s, from, digit); end > from {
			return end, rdf.XSDDouble
		}
	}
	return n, datatype
}

// LangTag matches what follows "@" in LANGTAG.
func LangTag(s string) int {
	n := skipASCII(s, 0, base)
	for n > 0 && n < len(s) && s[n] == '-' {
		end := skipASCII(s, n+1, base|digit)
		if end == n+1 {
			break
		}
		n = end
	}
	return n
}

// IRIChars matches the characters that IRIREF allows between its angle brackets.
func IRIChars(s string) int {
	i := 0
	for i < len(s) && !notInIRI[s[i]] {
		i++
	}
	return i
}

var notInIRI = func() (table [256]bool) {
	for c := range ' ' {
		table[c] = true
	}
	for _, c := range " <>\"{}|^`\\" {
		table[c] = true
	}
	return table
}()

func sign(s string, i int) int {
	if i < len(s) && (s[i] == '+' || s[i] == '-') {
		return i + 1
	}
	return i
}

func skipASCII(s string, i int, want class) int {
	for i < len(s) && asciiClasses[s[i]]&want != 0 {
		i++
	}
	return i
}
