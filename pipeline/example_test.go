package pipeline_test

import (
	"context"
	"fmt"

	"github.com/sluicedb/sluice/pipeline"
)

// A stream may be endless: it makes only what its reader asks for, and leaving the loop stops it.
func ExampleStream() {
	squares := pipeline.New(context.Background(), 4, func(_ context.Context, emit func(int) error) error {
		for i := 1; ; i++ {
			if err := emit(i * i); err != nil {
				return err
			}
		}
	})
	for square := range squares.All() {
		if square > 10 {
			break
		}
		fmt.Println(square)
	}
	fmt.Println(squares.Err())
	// Output:
	// 1
	// 4
	// 9
	// <nil>
}

// When one stage fails, the others are stopped.
func ExampleRun() {
	levels := make(chan int)
	gauge := func(ctx context.Context) error {
		for level := 0; ; level += 40 {
			if err := pipeline.Send(ctx, levels, level); err != nil {
				return err
			}
		}
	}
	alarm := func(ctx context.Context) error {
		for {
			select {
			case level := <-levels:
				if level > 100 {
					return fmt.Errorf("the river is at %d cm", level)
				}
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	}
	fmt.Println(pipeline.Run(context.Background(), gauge, alarm))
	// Output: the river is at 120 cm
}
