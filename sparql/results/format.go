// Package results writes and reads the answers of SELECT and ASK queries in the four standard formats,
// a row at a time, and writes them for spreadsheets.
//
// JSON, XML and TSV give back every term exactly as it was written. CSV keeps only text.
//
// Of Sluice's public packages it imports only rdf.
package results

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// Format is a format for query results. The zero Format is an unknown one. Later versions may add formats.
type Format uint8

// The formats.
const (
	JSON Format = iota + 1 // https://www.w3.org/TR/sparql11-results-json/
	XML                    // https://www.w3.org/TR/rdf-sparql-XMLres/
	CSV                    // https://www.w3.org/TR/sparql11-results-csv-tsv/#csv
	TSV                    // https://www.w3.org/TR/sparql11-results-csv-tsv/#tsv

	// SpreadsheetCSV is CSV to open in a spreadsheet, and cannot be read back. A value that would run as a formula,
	// such as =1+1, gets an apostrophe before it, while numbers stay as they are. It starts with a byte-order mark.
	// Its media type is that of CSV, and no extension or media type stands for it.
	SpreadsheetCSV
)

type formatInfo struct {
	title      string
	names      []string // which are its extensions too
	mediaTypes []string // the registered one first
}

var formats = [...]formatInfo{
	JSON: {"JSON", []string{"json", "srj"}, []string{"application/sparql-results+json", "application/json"}},
	XML:  {"XML", []string{"xml", "srx"}, []string{"application/sparql-results+xml", "application/xml", "text/xml"}},
	CSV:  {"CSV", []string{"csv"}, []string{"text/csv"}},
	TSV:  {"TSV", []string{"tsv"}, []string{"text/tab-separated-values"}},

	SpreadsheetCSV: {"spreadsheet CSV", []string{"spreadsheet"}, []string{"text/csv"}},
}

func (f Format) known() bool { return f > 0 && int(f) < len(formats) }

func (f Format) unknown() error { return fmt.Errorf("unknown result format %d", uint8(f)) }

// String returns the format's name, such as "JSON".
func (f Format) String() string {
	if !f.known() {
		return "unknown"
	}
	return formats[f].title
}

// MediaType returns the format's registered media type, or "" for an unknown format. The text is always UTF-8,
// which a Content-Type for CSV or TSV must say.
func (f Format) MediaType() string {
	if !f.known() {
		return ""
	}
	return formats[f].mediaTypes[0]
}

// FormatOf returns the format that a file's extension stands for, in any letter case:
// .srj or .json, .srx or .xml, .csv, .tsv.
func FormatOf(filename string) (Format, bool) {
	if f, ok := FormatByName(strings.TrimPrefix(filepath.Ext(filename), ".")); f != SpreadsheetCSV {
		return f, ok
	}
	return 0, false
}

// FormatByName returns the format with a name such as "json", "srj" or "spreadsheet", in any letter case.
func FormatByName(name string) (Format, bool) {
	name = strings.ToLower(name)
	return findFormat(func(f formatInfo) bool { return slices.Contains(f.names, name) })
}

// FormatByMediaType returns the format with a media type. It takes the general types of JSON and XML too,
// and ignores parameters such as charset.
func FormatByMediaType(mediaType string) (Format, bool) {
	mediaType, _, _ = strings.Cut(mediaType, ";")
	mediaType = strings.ToLower(strings.TrimSpace(mediaType))
	return findFormat(func(f formatInfo) bool { return slices.Contains(f.mediaTypes, mediaType) })
}

func findFormat(match func(formatInfo) bool) (Format, bool) {
	f := Format(slices.IndexFunc(formats[1:], match) + 1)
	return f, f.known()
}
