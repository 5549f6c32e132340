package index

import (
	"context"

	"github.com/sluicedb/sluice/internal/storage/textindex"
	"github.com/sluicedb/sluice/pipeline"
)

// BackupAsOf is [Store.Backup] for the state after commit t. The new store has the kept history up to t, with the same
// numbers and times, and no quad or term that only later commits use. For the latest commit it is an exact copy.
// An earlier one is built anew, as by [Vacuum], so its terms have other IDs.
//
// The prefixes and the text index are no part of the history, and the new store has them as s does now. It has the rules
// of s if they were set by commit t or before. A store keeps only its latest rules, so if a later commit set, replaced
// or dropped them, the new store has none.
func (s *Store) BackupAsOf(ctx context.Context, dir string, t uint64) error {
	ctx, cancel := pipeline.Within(ctx, s.life)
	defer cancel()
	return s.withHistoryWithin(ctx, func(h *history) error {
		if err := h.check(t); err != nil {
			return err
		}
		latest, _, err := getManifest(h, manifestLatest) // which may be later than h.now
		if err != nil {
			return err
		}
		return intoBackupFolder(dir, func(partial string) error {
			if t == latest {
				return s.copyKeys(ctx, h.Reader, partial)
			}
			return h.buildAsOf(ctx, t, partial)
		})
	})
}

// buildAsOf makes a closed store in dir whose last commit is t.
func (h *history) buildAsOf(ctx context.Context, t uint64, dir string) error {
	past, err := h.asOf(ctx, t)
	if err != nil {
		return err
	}
	defer past.Release()
	rules, facts := h.now.base.reasoning, past
	if rules != nil && rules.Commit > t {
		rules = nil
	}
	if rules.on() {
		if facts, err = past.Closure(ctx, nil); err != nil {
			return err
		}
	}
	text, err := textindex.ReadRoot(h, h.now.dict)
	if err != nil {
		return err
	}

	settings := h.now.Store().settings
	settings.OpenKV, settings.WrapKV = nil, nil // they are for the keys of the old store
	upToThen := &history{Reader: h.Reader, now: past, oldest: h.oldest}
	fill := func(r *rebuild) error { return upToThen.copyUsed(ctx, r, rules, facts) }
	return buildStore(dir, settings, fill, func(built *Store) error {
		if !text.On {
			return nil
		}
		return built.IndexText(ctx, nil)
	})
}
