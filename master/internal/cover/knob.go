package cover

import (
	"os"
	"strconv"
	"sync"
)

var knobs sync.Map

func knob(name string, value float64) float64 {
	if v, ok := knobs.Load(name); ok {
		return v.(float64)
	}
	if v, err := strconv.ParseFloat(os.Getenv(name), 64); err == nil {
		value = v
	}
	knobs.Store(name, value)
	return value
}
