package rpn_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"time"

	"github.com/rondo-rrd/rondo/rrd/rpn"
)

// Bytes in and out become bits in all. An unknown value makes the sum unknown.
func ExampleCompile() {
	bits, err := rpn.Compile("rx,tx,+,8,*", []string{"rx", "tx"})
	if err != nil {
		log.Fatal(err)
	}

	fmt.Println(bits.Eval([]float64{100, 25}))
	fmt.Println(bits.Eval([]float64{100, math.NaN()}))

	_, err = rpn.Compile("rx,+,8,*", []string{"rx"})
	fmt.Println(err)
	// Output:
	// 1000
	// NaN
	// too few values: + needs 2 and the stack holds 1 (token 2: rx,>>+<<,8,*)
}

func ExampleCompileInfix() {
	bits, err := rpn.CompileInfix("(rx + tx) * 8", []string{"rx", "tx"})
	if err != nil {
		log.Fatal(err)
	}

	fmt.Println(bits.Eval([]float64{100, 25}))

	rx := rpn.Series{Start: 0, Step: 300, Values: []float64{100, 200}}
	tx := rpn.Series{Start: 0, Step: 600, Values: []float64{25}}
	total, err := bits.Run(context.Background(), []rpn.Series{rx, tx}, time.Now())
	fmt.Println(total.Values, err)
	// Output:
	// 1000
	// [1000 1800] <nil>
}

// Five minutes at 100 bytes a second and five at 200 are 90,000 bytes.
func ExampleParseSummary() {
	total, err := rpn.ParseSummary("rx,TOTAL")
	if err != nil {
		log.Fatal(err)
	}

	bytes, _ := total.Of(rpn.Series{Step: 300, Values: []float64{100, 200, math.NaN()}})
	fmt.Println(bytes)
	// Output: 90000
}
