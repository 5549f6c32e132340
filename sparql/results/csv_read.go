package results

import (
	"errors"
	"strings"

	"github.com/sluicedb/sluice/rdf"
)

// csvDecoder does not use encoding/csv, which drops empty lines (here, rows with one unbound value),
// changes CRLF inside quotes, and does not tell an empty field from "".
type csvDecoder struct {
	lines
}

func (d *csvDecoder) start(h *head) error {
	line, err := d.first(h)
	if err != nil || h.answers || trimBreak(line) == "" {
		return err
	}
	names, err := d.fields(line)
	for _, name := range names {
		if err := h.declare(name.Value()); err != nil {
			return err
		}
	}
	return err
}

func (d *csvDecoder) row(h *head) ([]rdf.Term, error) {
	line, err := d.next()
	if err != nil {
		return nil, err
	}
	row, err := d.fields(line)
	if err == nil {
		err = h.checkWidth(line, len(row))
	}
	if err != nil {
		return nil, err
	}
	for i, t := range row {
		if label, ok := strings.CutPrefix(t.Value(), "_:"); ok && label != "" {
			row[i] = rdf.Blank(label)
		}
	}
	return row[:len(h.vars)], nil
}

// fields returns as strings the fields of the record that starts with line.
func (d *csvDecoder) fields(line string) (fields []rdf.Term, err error) {
	for more := true; more; {
		var field rdf.Term
		if strings.HasPrefix(line, `"`) {
			if field, line, err = d.quoted(line[1:]); err != nil {
				return nil, err
			}
			if line, more = strings.CutPrefix(line, ","); !more && trimBreak(line) != "" {
				return nil, errors.New("text follows a closing quote")
			}
		} else {
			var text string
			if text, line, more = strings.Cut(line, ","); !more {
				text = trimBreak(text)
			}
			if text != "" {
				field = rdf.String(text)
			}
		}
		fields = append(fields, field)
	}
	return fields, nil
}

// quoted reads what follows an opening quote, over as many lines as it takes, and returns the rest of the last.
func (d *csvDecoder) quoted(line string) (field rdf.Term, rest string, err error) {
	var text strings.Builder
	for {
		part, after, found := strings.Cut(line, `"`)
		text.WriteString(part)
		switch {
		case !found:
			if line, err = d.next(); err != nil {
				return rdf.Term{}, "", needed(err)
			}
		case strings.HasPrefix(after, `"`):
			text.WriteByte('"')
			line = after[1:]
		default:
			return rdf.String(text.String()), after, nil
		}
	}
}
