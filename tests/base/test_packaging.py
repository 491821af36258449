import importlib.metadata


def test_the_package_carries_the_licence_of_pybind11():
    files = {file.name: file for file in importlib.metadata.files("sstiep")}
    text = " ".join(files["LICENSE.pybind11"].read_text().split())
    assert "Wenzel Jakob" in text
    assert "Redistributions in binary form" in text
    assert "POSSIBILITY OF SUCH DAMAGE" in text
    assert files["LICENSE.pybind11"].parent == files["NOTICE"].parent
