"""What is sent, and who sends it."""

from tests.support.af import FAILURE, INTERNET_SLICE, V2X_SLICE

API = "3gpp-service-parameter"
SUBSCRIBERS = 1000
SECRET = "bench"
GRANTS = {
    "client_secret": SECRET,
    "apis": [API],
    "parameters": ["ursp"],
    "targets": {"gpsis": ["msisdn-4917*"]},
    "slices": [V2X_SLICE, INTERNET_SLICE],
    "services": {"platooning": V2X_SLICE},
    "limits": {"resources": 10_000_000},
    "notifications": {"signing_secrets": ["whsec_" + "A" * 32]},
}


def collection(af):
    return f"/{API}/v1/{af}/subscriptions"


def gpsi(number):
    return f"msisdn-4917{number:08}"


def quiet(webhook):
    """Asks for an event that the sandbox's PCF does not report by itself."""
    return {"subNotifEvents": [FAILURE], "notificationDestination": webhook}


def subscription(number, rules=2, area=None, **more):
    """URSP rules for one of the sandbox's UEs."""
    where = {"spatialValidityAreas": [area]} if area else {}
    guidance = [
        {
            "trafficDesc": {"domainDescs": [f"app{n}.fleet.example"]},
            "relatPrecedence": n,
            "routeSelParamSets": [{**(V2X_SLICE, INTERNET_SLICE)[n % 2], "precedence": 1, **where}],
        }
        for n in range(rules)
    ]
    target = {"gpsi": gpsi(number % SUBSCRIBERS), "afServiceId": "platooning"}
    return {"suppFeat": "1FFF", **target, "urspGuidance": guidance, **more}
