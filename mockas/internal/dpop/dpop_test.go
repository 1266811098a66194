package dpop

import (
	"strings"
	"testing"
	"time"
)

// The proofs of RFC 9449, figures 2 and 13, and their key's thumbprint from §6.1.
const (
	header = "eyJ0eXAiOiJkcG9wK2p3dCIsImFsZyI6IkVTMjU2IiwiandrIjp7Imt0eSI6IkVDIiwieCI6Imw4dEZyaHgtMzR0VjNoUklDUkRZOXpDa0RscEJoRjQyVVFVZldWQVdCRnMiLCJ5IjoiOVZFNGpmX09rX282NHpiVFRsY3VOSmFqSG10NnY5VERWclUwQ2R2R1JEQSIsImNydiI6IlAtMjU2In19"

	tokenProof = header + ".eyJqdGkiOiItQndDM0VTYzZhY2MybFRjIiwiaHRtIjoiUE9TVCIsImh0dSI6Imh0dHBzOi8vc2VydmVyLmV4YW1wbGUuY29tL3Rva2VuIiwiaWF0IjoxNTYyMjYyNjE2fQ" +
		".2-GxA6T8lP4vfrg8v-FdWP0A0zdrj8igiMLvqRMUvwnQg4PtFLbdLXiOSsX0x7NVY-FNyJK70nfbV37xRZT3Lg"
	resourceProof = header + ".eyJqdGkiOiJlMWozVl9iS2ljOC1MQUVCIiwiaHRtIjoiR0VUIiwiaHR1IjoiaHR0cHM6Ly9yZXNvdXJjZS5leGFtcGxlLm9yZy9wcm90ZWN0ZWRyZXNvdXJjZSIsImlhdCI6MTU2MjI2MjYxOCwiYXRoIjoiZlVIeU8ycjJaM0RaNTNFc05yV0JiMHhXWG9hTnk1OUlpS0NBcWtzbVFFbyJ9" +
		".2oW9RP35yRqzhrtNP86L-Ey71EOptxRimPPToA1plemAgR6pxHF8y6-yqyVnmcw6Fy1dqd-jfxSYoMxhAJpLjA"

	accessToken = "Kz~8mXK1EalYznwH-LC-1fBAo.4Ljp~zsPE_NeO.gxU"
	thumbprint  = "0ZcOCORZNYy-DWpqq30jZyJGHTN0d2HglBV3uiguA4I"
)

func TestExamplesOfRFC9449(t *testing.T) {
	then := time.Unix(1562262620, 0)
	token, resource := []string{"https://server.example.com/token"}, []string{"https://resource.example.org/protectedresource"}
	for _, c := range []struct {
		proof   string
		request Request
		problem string
	}{
		{tokenProof, Request{"POST", token, "", then}, ""},
		{tokenProof, Request{"POST", []string{"https://SERVER.example.com:443/token"}, "", then}, ""},
		{resourceProof, Request{"GET", resource, accessToken, then}, ""},
		{tokenProof, Request{"GET", token, "", then}, "has htm"},
		{tokenProof, Request{"POST", []string{"https://server.example.com/TOKEN"}, "", then}, "has htu"},
		{tokenProof, Request{"POST", token, "", then.Add(-time.Hour)}, "has an iat"},
		{resourceProof, Request{"GET", resource, accessToken + "x", then}, "has ath"},
		{strings.Replace(tokenProof, ".2-G", ".3-G", 1), Request{"POST", token, "", then}, "is not signed"},
	} {
		proof, err := Check(c.proof, c.request)
		if c.problem == "" && (err != nil || proof.Thumbprint != thumbprint) {
			t.Errorf("%v: got %+v, %v", c.request, proof, err)
		}
		if c.problem != "" && (err == nil || !strings.Contains(err.Error(), c.problem)) {
			t.Errorf("%v: got %v, want %q", c.request, err, c.problem)
		}
	}
}
