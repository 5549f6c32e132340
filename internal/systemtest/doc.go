// Package systemtest tests the whole product through the root package, under the conditions that a store must
// survive: killed processes, power cuts, damaged files, full disks, failing reads and writes, concurrent use and little memory.
// It also opens the stores that the first release wrote. It has no code but its tests.
//
// The random tests are short by default. These flags make them longer, or repeat a failure:
//
//	go test ./internal/systemtest -seeds 20 -kills 500
//	go test ./internal/systemtest -first-seed 7
package systemtest
