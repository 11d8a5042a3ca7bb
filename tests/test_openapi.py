"""/openapi.json, and /docs in a real browser."""

import shutil

import pytest
from openapi_schema_validator import OAS30Validator
from openapi_spec_validator import OpenAPIV30SpecValidator
from playwright.async_api import async_playwright, expect

from tests.support.configuration import SECRETS

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)


@pytest.fixture
async def document(gateway, http):
    return await (await http.get(f"{gateway.listeners.northbound}/openapi.json")).json()


async def test_the_document_is_valid_openapi_3(document):
    assert list(OpenAPIV30SpecValidator(document).iter_errors()) == []
    assert [sorted(item) for item in document["paths"].values()] == [
        ["get", "post"],
        ["delete", "get", "patch", "put"],
    ]
    assert (
        len(document["components"]["schemas"]["GeographicalArea"]["properties"]["shapes"]["anyOf"])
        == 7
    )


async def test_every_example_fits_its_schema_and_succeeds_on_every_other(document, af):
    collection, item = document["paths"].values()

    def examples(operation):
        (content,) = operation["requestBody"]["content"].values()
        validator = OAS30Validator(content["schema"] | {"components": document["components"]})
        for example in content["examples"].values():
            validator.validate(example["value"])
            yield example["value"]

    statuses = set()
    for body in examples(collection["post"]):
        link = await af.create(body)
        for method in ("patch", "put"):
            for change in examples(item[method]):
                statuses.add((await af.request(method.upper(), link, change)).status)
    assert statuses == {200}


@pytest.mark.skipif(not BROWSER, reason="needs Chromium or Chrome on PATH")
async def test_authorize_and_create_in_a_browser(gateway, core):
    root, requested = gateway.listeners.northbound, []
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=BROWSER)
        page = await browser.new_page()
        page.on("request", lambda request: requested.append(request.url))
        await page.goto(f"{root}/docs?url={root}/planted.json")

        await page.get_by_role("button", name="Authorize", exact=True).click()
        await page.locator("#client_id").fill("fleet")
        await page.locator("#client_secret").fill(SECRETS["fleet"])
        await page.locator(".auth-btn-wrapper .authorize").click()
        await expect(page.get_by_role("button", name="Logout")).to_be_visible()
        await page.locator(".auth-btn-wrapper .btn-done").click()

        async def execute(summary, status, subscription_id=None):
            operation = page.locator(".opblock", has_text=summary)
            await operation.get_by_text(summary).click()
            await operation.get_by_role("button", name="Try it out").click()
            if subscription_id:
                await operation.get_by_placeholder("subscriptionId").fill(subscription_id)
            await operation.get_by_role("button", name="Execute").click()
            answer = operation.locator(".live-responses-table tbody")
            await expect(answer.locator(".response-col_status")).to_have_text(status)
            return answer

        await execute("Create a subscription", "201")
        (created,) = core.records
        await expect(await execute("List subscriptions", "200")).to_contain_text(created)
        await execute("Change some of them", "200", created)
        await browser.close()

    assert core.records[created]["paramOverUu"] == "BAUG"
    assert all(url.startswith((root, "data:")) for url in requested)
    assert f"{root}/planted.json" not in requested
