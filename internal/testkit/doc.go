// Package testkit holds the helpers that the tests of several packages share: stores that close with their test,
// small data sets, seeded runs, and back ends that fail on demand.
//
// Only tests import it. It imports the root package, so a test of that package, or of one below it, must be
// in an external test package, such as index_test. Helpers that take a testing.TB fail the test on any error.
package testkit
