package publish

import (
	"context"
	"errors"
	"fmt"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bucket/layout"
	"github.com/sluicedb/sluice/internal/bucket/object"
)

// A writer starts with a claim: an entry that changes nothing, and is never deleted. The only entry that the writer before
// can still try to create is that very one, so it is fenced however long it sleeps.
//
// A claimant may sleep too, and then create an entry that has been written and deleted meanwhile. But an entry is deleted
// only after a later checkpoint exists, so it looks for one, and starts again if there is.

// mostClaims is how often another writer may get to the next entry first.
const mostClaims = 1000

var errBusy = errors.New("another writer keeps adding to the log; stop it, and try again")

// tryClaim creates an entry, and reports whether that has made its writer the writer of the bucket.
func tryClaim(ctx context.Context, bucket object.Store, claim layout.Entry) (bool, error) {
	err := bucket.Create(ctx, claim.Name(), claim.Encode())
	if errors.Is(err, object.ErrExists) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	newest, err := layout.NewestCheckpoint(ctx, bucket)
	return err == nil && newest < claim.Number, err
}

// claim makes the store the writer, if it may be. If mayIdle, it does not if it is that already and has nothing to do.
func (p *Publisher) claim(ctx context.Context, mayIdle bool) (isIdle bool, err error) {
	claim := &layout.Entry{Kind: layout.Claim, Writer: randomID()}
	for attempt := range mostClaims {
		head, isSame, err := p.readHead(ctx)
		if err != nil {
			return false, err
		}
		if isSame && mayIdle {
			if isIdle, err = p.isTidy(ctx); isIdle || err != nil {
				return isIdle, err
			}
		}
		if attempt == 0 && head.Number > 0 { // a new marker has just been checked, but the bucket may have moved since
			err = checkConditions(ctx, p.bucket)
		}
		if attempt == 0 && err == nil {
			err = p.identity.noteAttempt(claim.Writer)
		}
		if err != nil {
			return false, err
		}
		claim.Number = head.Number + 1
		isWriter, err := tryClaim(ctx, p.bucket, *claim)
		if err != nil {
			return false, err
		}
		if isWriter {
			p.writer, p.term, p.names.term = claim.Writer, claim.Number, claim.Number
			p.state.Store(head.After(claim))
			return false, p.identity.noteClaim(claim.Writer, head.Commit)
		}
	}
	return false, errBusy
}

// readHead reads the end of the log, and verifies that the store may write the next entry.
// isSame tells that it is the writer already, and that the bucket lacks nothing.
func (p *Publisher) readHead(ctx context.Context) (head *layout.State, isSame bool, err error) {
	p.isUnchanged = false // an earlier look may have seen another writer's state
	if head, err = layout.Latest(ctx, p.bucket, p.state.Load()); err != nil {
		return nil, false, err
	}
	isWriter := p.identity.is(head.Writer)
	switch {
	case head.Format > int(p.latestFormat.Load()):
		return nil, false, fmt.Errorf("%w: the published store has format version %d, and this release of Sluice reads versions up to %d",
			fault.ErrVersion, head.Format, p.latestFormat.Load())
	case !isWriter && len(p.identity.claimed) > 0:
		return nil, false, errFenced(head.Commit)
	case !isWriter && head.Number > 0 && !p.settings.TakeOver:
		return nil, false, fmt.Errorf("%w; to replace it, take over with a store that has been restored from there", fault.ErrFenced)
	}
	if head, err = head.Open(ctx, p.fetcher); err != nil {
		return nil, false, err
	}
	p.state.Store(head)
	if head.IsEmpty() {
		return head, false, nil
	}
	local, err := p.Snapshot()
	if err != nil {
		return nil, false, err
	}
	defer local.Release()
	// A copy of the folder that was taken while its writer ran has the same claim, and may never have had the last commit.
	mayHavePruned := isWriter && (head.Commit <= p.identity.published || p.settings.TakeOver)
	if _, err := checkContinues(local, p.keys(ctx, head), mayHavePruned); err != nil || !isWriter {
		return head, false, err
	}
	isSame, err = p.hasSameRoots(ctx, local, head)
	p.isUnchanged = isSame
	return head, isSame, err
}

func (p *Publisher) keys(ctx context.Context, state *layout.State) layout.Keys {
	return layout.Keys{Context: ctx, State: state, Fetcher: p.fetcher}
}

func errFenced(commit uint64) error {
	return fmt.Errorf("%w: it has taken over, so this store is fenced and can never publish there again; "+
		"any commit of this store after %d may be missing from the bucket", fault.ErrFenced, commit)
}
