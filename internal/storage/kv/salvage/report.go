package salvage

// Report says what a repair saved and lost. Its fields are documented where the root package exports them.
type Report struct {
	Commit, Oldest       uint64
	Quads                int64
	LostCommits          uint64
	LostQuads, LostTerms int64
	LostHistory          bool
	MaybeOlder, Inexact  bool
	Damage               []string
}
