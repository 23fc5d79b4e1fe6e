# Compiles this project's two applications against an installed OMNeT++ and Veins.
# With OMNeT++'s bin folder on PATH:  make run VEINS_ROOT=/path/to/veins

MODE = release
include $(shell opp_configfilepath)

VEINS = "$$VEINS_ROOT/src"
LIBRARY = librsubridge$(SHARED_LIB_SUFFIX)

$(LIBRARY): $(patsubst %.cc,%.o,$(wildcard *.cc))
	$(SHLIB_LD) -o $@ $^ $(LDFLAGS) -L$(VEINS) -Xlinker -rpath -Xlinker $(VEINS) -lveins $(KERNEL_LIBS) $(SYS_LIBS)

%.o: %.cc $(wildcard *.h)
	$(CXX) -c $(CXXFLAGS) $(CFLAGS) -I$(OMNETPP_INCL_DIR) -I$(VEINS) -o $@ $<

run: $(LIBRARY)
	mkdir -p results
	opp_run -u Cmdenv -n .:$(VEINS)/veins -l $(VEINS)/veins -l ./rsubridge

.PHONY: run
.DELETE_ON_ERROR:
