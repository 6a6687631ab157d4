"""The product as a user gets it: installed by pip into a fresh environment, away from the checkout."""

import asyncio
import os
import re
import sys
from contextlib import asynccontextmanager

import aiohttp
import pytest

from tests.support.needs import ROOT, missing, program
from tests.support.sites import site_text
from tests.support.waiting import free_port, until

DECODE_SOUNDS = """
import sys
from controller.announce import audio, sources
assert sources.SOUNDS.is_relative_to(sys.prefix), sources.SOUNDS
files = map(sources.built_in_file, sources.built_in_lengths_s())
print(sum(audio.read_wave(file, 8000).size > 0 for file in files))
"""


@asynccontextmanager
async def started(*command, cwd):
    # Nothing may lead back to the checkout.
    env = {key: value for key, value in os.environ.items() if not key.startswith("PYTHON")}
    process = await asyncio.create_subprocess_exec(
        *command,
        cwd=cwd,
        env=env,
        stdin=asyncio.subprocess.DEVNULL,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.STDOUT,
    )
    try:
        yield process
    finally:
        if process.returncode is None:
            process.kill()
            await process.communicate()


async def run(*command, cwd):
    async with started(*command, cwd=cwd) as process:
        said = (await process.communicate())[0].decode()
    assert process.returncode == 0 and "Traceback" not in said, said
    return said


async def pip(*arguments, cwd):
    return await run(sys.executable, "-m", "pip", "--disable-pip-version-check", *arguments, cwd=cwd)


async def from_wheel(folder):
    await pip("wheel", "--no-deps", "--wheel-dir", folder, ROOT, cwd=folder)
    (wheel,) = folder.glob("*-py3-none-any.whl")
    return wheel


async def from_git(folder):
    if not (ROOT / ".git").exists():
        missing("needs a git checkout")
    commit = await run(program("git"), "rev-parse", "HEAD", cwd=ROOT)
    return f"git+{ROOT.as_uri()}@{commit.strip()}"


async def fetch_console(bin, folder):
    """The page, and every file that it or one of its scripts names."""
    port = free_port()
    rules = {"stop": {"when": {"intensity": 4}, "then": "lift"}}
    devices = {"relays": {"type": "modbus-rtu", "port": "/nonexistent/tty"}}
    (folder / "served.yaml").write_text(
        site_text({"lift": {}}, rules, devices=devices, console={"port": port})
    )
    async with (
        started(bin / "eewctl", "run", "served.yaml", cwd=folder) as process,
        aiohttp.ClientSession(f"http://127.0.0.1:{port}", raise_for_status=True) as session,
    ):

        async def text_of(path):
            assert process.returncode is None, await process.stdout.read()
            try:
                async with session.get(path) as answer:
                    return await answer.text()
            except aiohttp.ClientConnectorError:
                await asyncio.sleep(0.2)

        texts = [await until(lambda: text_of("/"), 120, "the console")]
        fetched = set()
        while texts:
            for name in set(re.findall(r"""(?:static/|["']\./)([\w-]+\.\w+)""", texts.pop())) - fetched:
                fetched.add(name)
                texts.append(await text_of(f"/static/{name}"))
    return fetched


async def install(source, folder, *options):
    """Returns the new environment's folder of packages."""
    folder.mkdir()
    await run(sys.executable, "-m", "venv", "--without-pip", "venv", cwd=folder)
    options += ("--no-compile", "--constraint", ROOT / "constraints.txt")
    await pip("--python", folder / "venv/bin/python", "install", *options, await source(folder), cwd=folder)
    (packages,) = folder.glob("venv/lib/*/site-packages")
    return packages


async def use_installed(folder):
    bin = folder / "venv/bin"

    async def use():
        await run(bin / "eewctl", "init", cwd=folder)
        assert "site.yaml is valid" in await run(bin / "eewctl", "check", "site.yaml", cwd=folder)
        assert f"{bin}/eewctl run " in await run(bin / "eewctl", "service", "site.yaml", cwd=folder)
        assert "ガイドライン" in await run(bin / "eewctl", "conformance", "site.yaml", cwd=folder)
        assert int(await run(bin / "python", "-c", DECODE_SOUNDS, cwd=folder)) > 50
        assert {"main.js", "page.css", "coastline.json"} <= await fetch_console(bin, folder)

    async with asyncio.TaskGroup() as group:
        demo = group.create_task(run(bin / "eewctl", "demo", "--once", cwd=folder))
        group.create_task(use())
    assert "Back to normal" in demo.result()


# Both at once, as most of the time is the demo's quake. The limit allows for a slow package index.
@pytest.mark.timeout(900)
async def test_it_works_when_installed_from_a_wheel_and_from_git(tmp_path):
    with_dependencies, bare = await asyncio.gather(
        install(from_wheel, tmp_path / "wheel"), install(from_git, tmp_path / "git", "--no-deps")
    )
    # Both declare the same dependencies, and installing those is most of the work.
    (bare / "dependencies.pth").write_text(str(with_dependencies))
    async with asyncio.TaskGroup() as group:
        for name in ("wheel", "git"):
            group.create_task(use_installed(tmp_path / name))
