package fetch

import (
	"errors"
	"fmt"

	"github.com/sluicedb/sluice/internal/base/fault"
)

// Failure marks an error as that of the other side, unless the request was never made.
func Failure(err error) error {
	if err == nil || errors.Is(err, ErrNotAllowed) || errors.Is(err, fault.ErrInvalid) {
		return err
	}
	return fmt.Errorf("%w: %w", fault.ErrRemote, err)
}
