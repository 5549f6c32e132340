package publish

import (
	"context"
	"errors"

	"github.com/sluicedb/sluice/internal/bucket/layout"
	"github.com/sluicedb/sluice/internal/bucket/object"
	"github.com/sluicedb/sluice/pipeline"
)

// Seizure is a claim for a store that is yet to be restored.
type Seizure struct{ bucket, writer layout.ID }

// Seize fences the writer of a bucket, even while it is adding to the log. What the bucket then holds stays as it is.
func Seize(ctx context.Context, bucket object.Store) (s Seizure, err error) {
	if s.bucket, err = layout.ReadMarker(ctx, bucket); err != nil {
		return s, err
	}
	if err := checkConditions(ctx, bucket); err != nil {
		return s, err
	}
	s.writer = randomID()
	claim := layout.Entry{Kind: layout.Claim, Writer: s.writer}
	head := new(layout.State)
	for attempt := range mostClaims {
		const attemptsForALook = 32
		if attempt%attemptsForALook == 0 {
			if head, err = layout.Latest(ctx, bucket, head); err != nil {
				return s, err
			}
		}
		claim.Number = max(claim.Number, head.Number) + 1
		if isWriter, err := race(ctx, bucket, claim); isWriter || err != nil {
			return s, err
		}
	}
	return s, errBusy
}

var errRaceEnded = errors.New("the race has ended")

// race is tryClaim against a writer that may start each entry as soon as it has written the last. A read is quicker than a
// refused write, so this keeps reading the entry meanwhile. It then learns as early as the writer that the next one is free.
func race(ctx context.Context, bucket object.Store, claim layout.Entry) (isWriter bool, err error) {
	name := claim.Name()
	err = pipeline.Run(ctx,
		func(ctx context.Context) (err error) {
			if isWriter, err = tryClaim(ctx, bucket, claim); err != nil {
				return err
			}
			return errRaceEnded
		},
		func(ctx context.Context) error {
			const mostReads = 64
			for range mostReads {
				found, err := layout.ReadEntry(ctx, bucket, name)
				if err == nil && found.Writer != claim.Writer {
					return errRaceEnded
				}
				if !errors.Is(err, object.ErrMissing) {
					break
				}
			}
			return nil
		})
	if errors.Is(err, errRaceEnded) {
		err = nil
	}
	return isWriter, err
}

// GiveTo makes the store in a folder, which has been restored up to a commit, the writer.
func (s Seizure) GiveTo(dir string, commit uint64) error {
	identity, err := openIdentity(s.bucket, dir)
	if err != nil {
		return err
	}
	return errors.Join(identity.noteClaim(s.writer, commit), identity.Close())
}
