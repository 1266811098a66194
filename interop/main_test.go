package interop

import (
	"testing"

	"github.com/oauthctl/oauthctl/interop/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }
