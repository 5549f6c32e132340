package results_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"strings"

	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/sparql/results"
)

func ExampleWriter() {
	w := results.NewWriter(os.Stdout, results.JSON, []string{"name", "age"})
	if err := w.Write([]rdf.Term{rdf.String("Ada"), {}}); err != nil {
		log.Fatal(err)
	}
	if err := w.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// {"head":{"vars":["name","age"]},"results":{"bindings":[{"name":{"type":"literal","value":"Ada"}}]}}
}

func ExampleReader() {
	r, err := results.NewReader(strings.NewReader("?city\t?name\n<urn:city:1>\t\"Wien\"@de\n"), results.TSV)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Vars())
	for {
		row, err := r.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(row)
	}
	// Output:
	// [city name]
	// [<urn:city:1> "Wien"@de]
}
