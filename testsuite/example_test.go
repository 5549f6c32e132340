package testsuite_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sluicedb/sluice/testsuite"
)

func Example() {
	tests, err := testsuite.Load("testdata/example")
	if err != nil {
		log.Fatal(err)
	}
	results, err := testsuite.Run(context.Background(), tests)
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range results {
		fmt.Println(r.Test.Name, r.Outcome)
	}
	fmt.Println(testsuite.Count(results))
	// Output:
	// example/syntax passed
	// example/answer passed
	// example/unknown skipped
	// 2 passed, 0 failed, 1 skipped
}
