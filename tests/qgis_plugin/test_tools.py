"""The plugin, installed from its zip, on the synthetic sample. These need QGIS."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import pytest
from command_line import answer

CLICK = """
    from qgis.PyQt.QtTest import QTest
    layer, canvas, dock = named(title), iface.mapCanvas(), plugins["highfill_qgis"].dock
    QgsApplication.processEvents()
    canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent()).buffered(50))
    dock.action.trigger()
    QgsApplication.processEvents()
    place = next(layer.getFeatures(f"point = '{point}'")).geometry().asPoint()
    pixel = canvas.getCoordinateTransform().transform(canvas.mapSettings().layerToMapCoordinates(layer, place))
    QTest.mouseClick(canvas.viewport(), Qt.LeftButton, pos=pixel.toQPointF().toPoint())
    picture = dock.view.grab().toImage()
    colours = {picture.pixelColor(x, y).name() for x in range(picture.width()) for y in range(picture.height())}
    answer = dock.isVisible(), dock.names.currentText(), dock.remark.text(), "#c4561c" in colours
"""
WITHOUT_INTERFACE = """
import json, os, sys
import qgis.utils
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback
application = QgsApplication([], False, sys.argv[1])
application.initQgis()
qgis.utils.plugin_paths = [os.path.join(root, "python", "plugins") for root in (sys.argv[1], application.pkgDataPath())]
sys.path += qgis.utils.plugin_paths
qgis.utils.updateAvailablePlugins()
assert qgis.utils.loadPlugin("highfill_qgis") and qgis.utils.startProcessingPlugin("highfill_qgis")
for name, parameters in json.loads(sys.argv[2]).items():
    tool, context = application.processingRegistry().algorithmById(f"highfill:{name}"), QgsProcessingContext()
    assert tool.checkParameterValues(parameters, context)[0]
    print(json.dumps(tool.run(parameters, context, QgsProcessingFeedback(), {}, False)[0]), flush=True)
os._exit(0)
"""
OPEN_FILES = """
    def open_files():
        paths = [link.resolve() for link in Path("/proc/self/fd").iterdir()]
        return sorted({path.name for path in paths if path.parent == folder / "out"})
"""


@pytest.fixture
def gully(samples, tmp_path):
    """A copy, since QGIS writes statistics beside a raster that it opens."""
    return shutil.copytree(samples / "gully", tmp_path / "gully")


def test_run_loads_styled_layers_and_a_click_plots_a_point(qgis, gully):
    code = """
        answer = run("run", PROJECT=file, POINTS=scratch(points), AT="342, 3650")
        answer |= {"tree": tree(), "style": named("Settlement").renderer().type()}
    """
    outcome = qgis(code, file=gully / "project.toml", points=gully / "points.shp")
    expected = answer("run", gully / "project.toml", "--at", 342, "--at", 3650, "--out", qgis.home / "same")
    assert outcome.get("ORDER_M3") == expected["order"]["total_m3"], outcome["log"]
    assert outcome["BORROW_M3"] == expected["trough"]["borrow_m3"]
    assert outcome["style"] == "singlebandpseudocolor"
    titles = outcome["tree"]["Gully runway (synthetic)"]
    assert titles[:3] == ["Points", "Best place for another plate", "Overfill stakes"]
    assert titles.index("Contours of settlement") < titles.index("Settlement")
    assert "Check failed" in outcome["log"]

    shown, name, remark, has_readings = qgis(CLICK, title="Points", point="SP-05")
    assert (shown, name, has_readings) == (True, "SP-05", True)
    assert remark.startswith(f"{expected['points'][4]['settlement_mm']:.0f} mm")


def test_forecast_places_its_points_and_a_click_plots_one(qgis, gully, tmp_path):
    code = """
        places = scratch(points)
        answer = run("forecast", READINGS=scratch(readings), POINTS=selected(places, "point != 'SP-02'"), MAX_PLOTS=3)
    """
    outcome = qgis(code, readings=gully / "readings.csv", points=gully / "points.shp")
    expected = answer("forecast", gully / "readings.csv")["points"]
    assert outcome.get("MAX_FINAL_MM") == max(point["final_mm"] for point in expected), outcome["log"]
    assert "at several: SP-02." in outcome["log"]
    assert "[plots-capped]" in outcome["log"]
    layer, points = gpd.read_file(tmp_path / "out" / "qgis_forecast.gpkg"), gpd.read_file(gully / "points.shp")
    assert layer.remaining_mm.tolist() == [point["remaining_mm"] for point in expected]
    assert layer.geometry.drop(1).tolist() == points.geometry.drop(1).tolist()
    assert layer.crs == points.crs

    remark = f"final {expected[2]['final_mm']:.0f} mm"
    assert qgis(CLICK, title="To come, mm", point="SP-03") == [True, "SP-03", remark, True]
    _, name, remark, has_readings = qgis(CLICK, title="To come, mm", point="SP-20")
    assert (name, has_readings) == ("SP-20", False)
    assert remark.startswith("No plot")
    (tmp_path / "out" / "forecast.html").write_text("")  # As for a point that the page has no room for.
    assert qgis(CLICK, title="To come, mm", point="SP-01")[1:3] == ["SP-01", ""]


def test_volume_by_the_zones_of_a_scratch_layer(qgis, gully):
    code = """
        surfaces = {"BASE": add(ground, provider="gdal"), "COMPARE": add(design, provider="gdal")}
        answer = run("volume", **surfaces, ZONES=scratch(zones), FILL_FACTOR=1.15)
        answer["rows"] = {row["name"]: row["fill_m3"] for row in named("Quantities").getFeatures()}
    """
    ground, design, zones = (gully / name for name in ("ground.tif", "design.tif", "zones.gpkg"))
    outcome = qgis(code, ground=ground, design=design, zones=zones)
    expected = answer("volume", ground, design, "--zones", zones, "--fill-factor", 1.15)
    assert outcome["FACTORED_NET_M3"] == expected["factored"]["net_m3"]
    by_zone = {zone["name"]: zone["fill_m3"] for zone in expected["zones"]}
    assert outcome["rows"] == by_zone | {"Whole site": expected["fill_m3"]}


def test_running_again_replaces_the_loaded_results_and_a_failure_keeps_them(qgis, samples):
    qgis(OPEN_FILES)
    state = """
        answer |= {"tree": tree(), "style": named("Settlement").renderer().classificationMax()}
        answer |= {"raster": named("Settlement").dataProvider().bandStatistics(1).maximumValue}
        answer |= {"mine": [max(row["max_mm"] or 0 for row in named("mine").getFeatures()), named("mine").opacity()]}
    """
    mine = """
        add(folder / "out" / "site.gpkg|layername=zones", "mine").setOpacity(0.5)
    """
    again = """
        answer = run("run", PROJECT=file, AT=day, cancel=cancel)
    """
    first = qgis(again + mine + state, file=samples / "rockfill" / "project.toml", day="3650", cancel=False)
    kept = {key: first[key] for key in ("tree", "style", "raster", "mine")}
    for day, cancel, log in (("soon", False, "soon"), ("100", True, "")):
        outcome = qgis(again + state, day=day, cancel=cancel)
        assert not outcome["ok"]
        assert log in outcome["log"]
        assert {key: outcome[key] for key in kept} == kept

    later = qgis(again + state, day="36500", cancel=False)
    assert later["tree"] == first["tree"]
    assert later["raster"] == pytest.approx(later["MAX_MM"])
    assert later["mine"] == [pytest.approx(later["MAX_MM"]), 0.5]
    assert later["MAX_MM"] > 1.1 * first["MAX_MM"]
    assert "edited-result-kept" not in later["log"]

    if Path("/proc/self/fd").exists():  # Windows could not replace a file that QGIS still has open.
        code = """
            from highfill_qgis.results.earlier import closed, earlier_layers
            iface.mapCanvas().waitWhileRendering()
            with closed(project, earlier_layers(project, folder / "out", "run")):
                during = open_files()
            answer = during, open_files()
        """
        during, after = qgis(code)
        assert during == []
        assert {"site.gpkg", "settlement.tif"} <= set(after)


def test_results_stay_in_order_where_qgis_adds_layers_inside_their_group(qgis, samples):
    code = """
        first = run("run", PROJECT=file) and tree()
        group = project.layerTreeRoot().findGroups()[0]
        project.layerTreeRegistryBridge().setLayerInsertionPoint(group, 0)
        answer = first, run("run", PROJECT=file) and tree()
        project.layerTreeRegistryBridge().setLayerInsertionPoint(project.layerTreeRoot(), 0)
    """
    first, second = qgis(code, file=samples / "rockfill" / "project.toml")
    assert list(second.values()) == list(first.values())


def test_in_a_model_on_the_output_of_another_tool(qgis, gully, tmp_path):
    code = """
        from qgis.analysis import QgsNativeAlgorithms
        QgsApplication.processingRegistry().addProvider(QgsNativeAlgorithms())
        source, model = QgsProcessingModelChildParameterSource, QgsProcessingModelAlgorithm()
        steps = {
            "native:extractbyexpression": {"INPUT": zones, "EXPRESSION": "name = 'Runway'"},
            "highfill:volume": {"BASE": base, "LEVEL": 1100.123456789},
        }
        for name, values in steps.items():
            step = QgsProcessingModelChildAlgorithm(name)
            step.setChildId(name.split(":")[0])
            for key, value in values.items():
                step.addParameterSources(key, [source.fromStaticValue(value)])
            if name == "highfill:volume":
                step.addParameterSources("BOUNDARY", [source.fromChildOutput("native", "OUTPUT")])
                output = QgsProcessingModelOutput("folder")
                output.setChildOutputName("OUTPUT")
                step.setModelOutputs({"folder": output})
            model.addChildAlgorithm(step)
        model.updateDestinationParameters()
        processing.run(model, {"highfill:folder": str(folder / "out")})
    """
    qgis(code, zones=gully / "zones.gpkg", base=gully / "ground.tif")
    gpd.read_file(gully / "zones.gpkg").query("name == 'Runway'").to_file(tmp_path / "runway.gpkg")
    expected = answer("volume", gully / "ground.tif", "--level", 1100.123456789, "--boundary", tmp_path / "runway.gpkg")
    assert json.loads((tmp_path / "out" / "volume.json").read_text("utf-8"))["net_m3"] == expected["net_m3"]


def test_in_chinese(start_qgis, gully, tmp_path):
    code = """
        new_project(path)
        answer = run("volume", BASE=base, LEVEL=1000) | {"tree": tree()}
    """
    outcome = start_qgis(locale="zh-Hans")(code, path=tmp_path, base=gully / "ground.tif")
    assert outcome["tree"] == {"挖填方量计算": ["工程量"]}
    assert 'lang="zh-CN"' in Path(outcome["REPORT"]).read_text("utf-8")


def test_it_offers_to_install_and_does_so_only_with_consent(start_qgis, gully, tmp_path):
    qgis = start_qgis()
    own = qgis.home / "profiles" / "default" / "highfill"
    code = """
        new_project(path)
        del os.environ["HIGHFILL_EXECUTABLE"]
        os.environ |= {"PATH": path, "HOME": path}
        iface.messageBar().clearWidgets()
        missing = run("volume", BASE=base, LEVEL=0)["log"]
        answer = missing, iface.messageBar().currentItem().text(), run("install")["log"]
    """
    missing, offer, refusal = qgis(code, path=tmp_path, base=gully / "ground.tif")
    assert "was not found" in missing
    assert "can install it" in offer
    assert "Nothing was installed" in refusal
    assert not own.exists()

    outcome = qgis("answer = run('install', AGREE=True, PYTHON=python)", python=sys.executable)
    assert outcome.get("PROGRAM") == str(own / "env" / "bin" / "highfill"), outcome["log"]
    assert outcome["PROGRAM"] in qgis("answer = run('volume', BASE=base, LEVEL=0)['log']")

    code = """
        processing.core.ProcessingConfig.ProcessingConfig.setSettingValue("HIGHFILL_EXECUTABLE", chosen)
        answer = run("volume", BASE=base, LEVEL=0)["ok"]
    """
    assert qgis(code, chosen=qgis.environment["HIGHFILL_EXECUTABLE"])
    code = """
        import qgis.utils
        answer = qgis.utils.unloadPlugin("highfill_qgis"), QgsApplication.processingRegistry().providerById("highfill")
    """
    assert qgis(code) == [True, None]


def test_with_no_interface_and_no_project_as_qgis_process_starts_it(qgis, samples, tmp_path):
    project, ground, readings = "luliang/project.toml", "gully/ground.tif", "coastal/readings.csv"
    jobs = {
        "run": {"PROJECT": project, "OUTPUT": str(tmp_path)},
        "volume": {"BASE": ground, "LEVEL": "1100.0625", "OUTPUT": str(tmp_path)},
        "forecast": {"READINGS": readings, "MODEL": "hyperbolic", "MAX_PLOTS": "0", "OUTPUT": str(tmp_path)},
    }
    profile = qgis.home / "profiles" / "default"
    command = [os.environ["HIGHFILL_QGIS_PYTHON"], "-c", WITHOUT_INTERFACE, profile, json.dumps(jobs)]
    done = subprocess.run(command, cwd=samples, env=qgis.environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    run, volume, forecast = map(json.loads, done.stdout.splitlines())
    assert run["TROUGH_M3"] == answer("run", samples / project, "--out", tmp_path / "same")["trough"]["volume_m3"]
    assert volume["NET_M3"] == answer("volume", samples / ground, "--level", 1100.0625)["net_m3"]
    points = answer("forecast", samples / readings, "--model", "hyperbolic")["points"]
    assert forecast["FORECAST_POINTS"] == sum(point["status"] == "ok" for point in points)
