package interop

import "testing"

func TestOktaSDKs(t *testing.T) { runSDKApp(t, "okta", "peers/standin-okta.mjs") }
