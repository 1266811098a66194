package mockas

import "cmp"

// A claimsRequest is the claims parameter (OpenID Connect Core §5.5).
type claimsRequest struct {
	Userinfo map[string]*claimRequest `json:"userinfo"`
	IDToken  map[string]*claimRequest `json:"id_token"`
}

type claimRequest struct {
	Essential bool  `json:"essential"`
	Value     any   `json:"value"`
	Values    []any `json:"values"`
}

// wanted returns the values that the claim is asked to have.
func (r *claimRequest) wanted() (values words) {
	if r == nil {
		return nil
	}
	for _, value := range append([]any{r.Value}, r.Values...) {
		if value != nil {
			values = append(values, asParam(value))
		}
	}
	return values
}

// chooseACR picks the authentication level that a sign-in will reach.
func (v view) chooseACR(acrValues string, asked *claimRequest) (string, error) {
	reachable := func(values words) words {
		if len(v.cfg.ACRValues) == 0 {
			return values
		}
		return values.within(v.cfg.ACRValues)
	}
	// OpenID Connect Core §5.5.1.1: only an essential acr can fail the sign-in.
	if wanted := asked.wanted(); len(wanted) > 0 && asked.Essential && len(reachable(wanted)) == 0 {
		return "", refuse("unmet_authentication_requirements", "no user can reach the acr %s; they can reach: %s", wanted, words(v.cfg.ACRValues))
	}
	return cmp.Or(reachable(asked.wanted().union(splitWords(acrValues))).union(v.cfg.ACRValues)...), nil
}
