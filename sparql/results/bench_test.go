package results_test

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"testing"

	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/sparql/results"
)

var benchVars = []string{"product", "shop", "price", "title"}

// benchRows returns rows in which each of the first two columns keeps its term for run rows.
func benchRows(run int) table {
	rows := make(table, 4096)
	for i := range rows {
		rows[i] = []rdf.Term{
			rdf.IRI(fmt.Sprintf("http://example.org/catalogue/items/Product%d", 10000+i/run)),
			rdf.IRI(fmt.Sprintf("http://example.org/catalogue/shops/Retailer%d", 10000+i/run)),
			rdf.Typed(strconv.Itoa(i), rdf.XSDInteger),
			rdf.String(fmt.Sprintf("a title of the usual length for product %d", i)),
		}
	}
	return rows
}

func BenchmarkWriteRow(b *testing.B) {
	for _, f := range allFormats {
		for _, run := range []int{1, 16} {
			b.Run(fmt.Sprintf("%s/run=%d", f, run), func(b *testing.B) {
				rows := benchRows(run)
				b.SetBytes(int64(len(write(b, f, benchVars, rows)) / len(rows)))
				w := results.NewWriter(io.Discard, f, benchVars)
				for i := 0; b.Loop(); i++ {
					if err := w.Write(rows[i%len(rows)]); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

// BenchmarkWriteRowStandardLibrary is the yardstick: the same rows through encoding/json, from structs made beforehand.
func BenchmarkWriteRowStandardLibrary(b *testing.B) {
	type cell struct {
		Type     string `json:"type"`
		Datatype string `json:"datatype,omitempty"`
		Value    string `json:"value"`
	}
	type solution struct{ Product, Shop, Price, Title cell }
	var rows []solution
	for _, r := range benchRows(1) {
		rows = append(rows, solution{
			cell{"uri", "", r[0].Value()}, cell{"uri", "", r[1].Value()},
			cell{"literal", rdf.XSDInteger, r[2].Value()}, cell{"literal", "", r[3].Value()},
		})
	}
	encoder := json.NewEncoder(io.Discard)
	for i := 0; b.Loop(); i++ {
		if err := encoder.Encode(&rows[i%len(rows)]); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkWriteTinyDocument(b *testing.B) {
	row := benchRows(1)[0]
	for b.Loop() {
		w := results.NewWriter(io.Discard, results.JSON, benchVars)
		if w.Write(row) != nil || w.Close() != nil {
			b.Fatal(w.Close())
		}
	}
}
