package rdfxml

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sluicedb/sluice/internal/formats/chars"
)

// Entities may expand to expansionBase bytes, plus expansionRatio for each character of the document.
const (
	expansionBase  = 1 << 20
	expansionRatio = 20
	maxEntityDepth = 64
)

var (
	predefined = map[string]string{"lt": "<", "gt": ">", "amp": "&", "apos": "'", "quot": `"`}

	errExpansion = fmt.Errorf("entities expand past the limit of %d MiB plus %d times the size of the input",
		expansionBase>>20, expansionRatio)
	errDoctype = errors.New("malformed declaration in the DOCTYPE")
)

type entity struct {
	text     string
	external bool
}

// entities holds the general entities of the internal DTD subset. Each is expanded when first used.
type entities struct {
	declared  map[string]entity
	expanded  map[string]string // shared with the decoder
	allowance int64
}

// declare reads the declarations of a DOCTYPE, from which the decoder has removed the comments.
func (e *entities) declare(doctype string) error {
	_, subset := fields(doctype, '[')
	for {
		_, rest, found := strings.Cut(subset, "<")
		if !found {
			return nil
		}
		if strings.HasPrefix(rest, "?") {
			_, subset, _ = strings.Cut(rest, "?>")
			continue
		}
		var words []string
		words, subset = fields(rest, '>')
		if err := e.declaration(words); err != nil {
			return err
		}
	}
}

func (e *entities) declaration(words []string) error {
	switch {
	case len(words) < 2 || words[0] == "!ENTITY" && len(words) < 3:
		return errDoctype
	case words[0] == "!ATTLIST" && slices.ContainsFunc(words, isQuoted):
		// To ignore a default would lose statements without a word.
		return errors.New("default values of attributes in a DOCTYPE are not supported")
	case words[0] != "!ENTITY" || words[1] == "%":
		return nil
	}
	name, value := words[1], words[2]
	if _, again := e.declared[name]; again {
		return nil // the first declaration binds
	}
	if !isQuoted(value) {
		e.declared[name] = entity{external: true}
		return nil
	}
	// Character references are replaced now, and entity references when the entity is used.
	text, err := replaceReferences(value[1:len(value)-1], func(name string) (string, error) {
		if strings.HasPrefix(name, "#") {
			return character(name)
		}
		return "&" + name + ";", nil
	})
	e.declared[name] = entity{text: text}
	return err
}

// use returns the text of a reference, and charges it to the allowance.
func (e *entities) use(name string, depth int) (string, error) {
	if strings.HasPrefix(name, "#") {
		return character(name)
	}
	if text, ok := predefined[name]; ok {
		return text, nil
	}
	text, ok := e.expanded[name]
	if !ok {
		var err error
		if text, err = e.expand(name, depth); err != nil {
			return "", err
		}
		e.expanded[name] = text
	}
	if e.allowance -= int64(len(text)); e.allowance < 0 {
		return "", errExpansion
	}
	return text, nil
}

func (e *entities) expand(name string, depth int) (string, error) {
	switch declared, ok := e.declared[name]; {
	case !ok:
		return "", fmt.Errorf("the entity &%.100s; is not declared", name)
	case declared.external:
		return "", fmt.Errorf("the entity &%.100s; is external, and those are never read", name)
	case strings.Contains(declared.text, "<"):
		return "", fmt.Errorf("the entity &%.100s; holds markup, which is not supported", name)
	case depth == maxEntityDepth:
		return "", fmt.Errorf("the entity &%.100s; refers to itself, or nests deeper than %d levels", name, depth)
	default:
		return replaceReferences(declared.text, func(inner string) (string, error) { return e.use(inner, depth+1) })
	}
}

func replaceReferences(s string, replace func(name string) (string, error)) (string, error) {
	var out strings.Builder
	for {
		before, rest, found := strings.Cut(s, "&")
		if out.WriteString(before); !found {
			return out.String(), nil
		}
		var name string
		if name, s, found = strings.Cut(rest, ";"); !found {
			return "", errors.New("a reference in an entity lacks its ';'")
		}
		text, err := replace(name)
		if err != nil {
			return "", err
		}
		if out.WriteString(text); out.Len() > chars.MaxToken {
			return "", errTooLong
		}
	}
}

// character decodes a reference such as "#38" or "#x26".
func character(reference string) (string, error) {
	digits, base := reference[1:], 10
	if hex, ok := strings.CutPrefix(digits, "x"); ok {
		digits, base = hex, 16
	}
	code, err := strconv.ParseUint(digits, base, 31)
	if err != nil || !isXMLChar(rune(code)) {
		return "", fmt.Errorf("&%.20s; is not a character that XML allows", reference)
	}
	return string(rune(code)), nil
}

// fields splits s into words and quoted strings up to an unquoted stop, and returns what follows that.
func fields(s string, stop byte) (words []string, rest string) {
	for {
		s = strings.TrimLeft(s, whitespace)
		if s == "" {
			return words, ""
		}
		if s[0] == stop {
			return words, s[1:]
		}
		end := strings.IndexAny(s, whitespace+`"'`+string(rune(stop)))
		if end == 0 {
			if end = strings.IndexByte(s[1:], s[0]); end >= 0 {
				end += 2
			}
		}
		if end < 0 {
			return words, ""
		}
		words, s = append(words, s[:end]), s[end:]
	}
}

func isQuoted(word string) bool { return word[0] == '"' || word[0] == '\'' }
