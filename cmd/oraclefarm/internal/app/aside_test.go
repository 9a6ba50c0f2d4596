package app

import (
	"context"
	"testing"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
)

// unending is an instance whose model takes until the end of the test.
type unending struct {
	problem.Instance
	test context.Context
}

func (u unending) Model() (model.Model, error) {
	<-u.test.Done()
	return nil, u.test.Err()
}

func TestAReportDoesNotWaitForSymmetryPastTheEnd(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	detected := DetectAside(ctx, &format.Source{Instance: unending{test: t.Context()}})
	cancel()
	if found := detected(); found != nil {
		t.Errorf("got %+v", found)
	}
}
