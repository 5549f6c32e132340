package sluice

import (
	"errors"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/fetch"
	"github.com/sluicedb/sluice/pipeline"
)

// Errors wrap these, for [errors.Is]. Syntax errors wrap the ErrSyntax of package sparql or rdf/syntax instead.
var (
	// ErrNoStore reports that there is no store to open, and that none was to be made.
	ErrNoStore = fault.ErrNoStore
	// ErrLocked reports a store that is already open for writing.
	ErrLocked = fault.ErrLocked
	// ErrForeign reports a folder that holds something other than a store that this build can open.
	ErrForeign = fault.ErrForeign
	// ErrVersion reports a store whose format is newer than this release.
	ErrVersion = fault.ErrVersion
	// ErrCorrupt reports damage to a store's files.
	ErrCorrupt = fault.ErrCorrupt
	// ErrReadOnly reports a write to a store that was opened with [ReadOnly].
	ErrReadOnly = fault.ErrReadOnly
	// ErrClosed reports the use of a store or a snapshot that has been closed.
	ErrClosed = fault.ErrClosed
	// ErrInvalid reports an argument, a query or an update that is well-formed but cannot be carried out.
	ErrInvalid = fault.ErrInvalid
	// ErrLimit reports that a stated limit was reached.
	ErrLimit = fault.ErrLimit
	// ErrContradiction reports a write that a store refuses because of [RefuseContradictions].
	ErrContradiction = fault.ErrContradiction
	// ErrNoProof reports that [DB.Why] was asked about a triple that does not hold.
	ErrNoProof = fault.ErrNoProof
	// ErrPruned reports a request for a state that [DB.Prune] has forgotten.
	ErrPruned = fault.ErrPruned
	// ErrNotAllowed reports a LOAD or SERVICE of a place that neither [AllowFolders] nor [AllowHosts] lists.
	ErrNotAllowed = fetch.ErrNotAllowed
	// ErrRemote reports a LOAD or SERVICE whose source could not be reached, failed, or gave a bad answer.
	ErrRemote = fault.ErrRemote
	// ErrCutShort is the error of [Results] that were closed before their end.
	ErrCutShort = pipeline.ErrCutShort
	// ErrConsumed reports a second use of [Results].
	ErrConsumed = errors.New("the results have already been read or joined")
)
