package web

import (
	"encoding/json"
	"math"
	"strconv"
	"time"
)

func jsonResponse(value any) (response, error) {
	body, err := json.Marshal(value)
	return response{contentType: typeJSON, body: append(body, '\n')}, err
}

// appendNumber writes all digits of a number, with an exponent only for the
// sizes where JavaScript has one. NaN and infinities become the text unknown.
func appendNumber(text []byte, x float64, unknown string) []byte {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return append(text, unknown...)
	}

	size := math.Abs(x)
	tiny := size != 0 && size < 1e-6

	if tiny || size >= 1e21 {
		return strconv.AppendFloat(text, x, 'e', -1, 64)
	}

	return strconv.AppendFloat(text, x, 'f', -1, 64)
}

// jsonTime is written as seconds since 1970, or as null if it is the zero time.
type jsonTime time.Time

func (t jsonTime) MarshalJSON() ([]byte, error) {
	if time.Time(t).IsZero() {
		return []byte("null"), nil
	}

	return []byte(unixText(time.Time(t))), nil
}
