/* Compiles entry points of an HLSL file with Microsoft's FXC and DXC: compile_hlsl FILE ENTRY... */
#define COBJMACROS
#include <d3dcompiler.h>
#include <stdio.h>
#include <string.h>

static char source[1 << 22];
static size_t size;

static int fail(const char *compiler, const char *entry, ID3DBlob *errors) {
    printf("%s refuses %s: %s\n", compiler, entry, errors ? (char *)ID3D10Blob_GetBufferPointer(errors) : "");
    return 1;
}

static int fxc(const char *entry) {
    pD3DCompile compile = (pD3DCompile)GetProcAddress(LoadLibraryA("d3dcompiler_47.dll"), "D3DCompile");
    ID3DBlob *code = NULL, *errors = NULL;
    HRESULT status = compile(source, size, "kernel", NULL, NULL, entry, "cs_5_1", D3DCOMPILE_ENABLE_STRICTNESS, 0, &code, &errors);
    return FAILED(status) ? fail("FXC", entry, errors) : 0;
}

/* MinGW has no header for DXC, so its methods are called by their places in the COM tables. */
#define METHOD(object, place, ...) ((HRESULT(WINAPI *)(void *, __VA_ARGS__))(*(void ***)object)[place])

static int dxc(const char *entry) {
    static const GUID compiler_class = {0x73e22d93, 0xe6ce, 0x47f3, {0xb5, 0xbf, 0xf0, 0x66, 0x4f, 0x39, 0xc1, 0xb0}};
    static const GUID compiler_3 = {0x228b4687, 0x5a6a, 0x4730, {0x90, 0x0c, 0x97, 0x02, 0xb2, 0x20, 0x3f, 0x54}};
    static const GUID operation_result = {0xcedb484a, 0xd4e9, 0x445a, {0xb9, 0x91, 0xca, 0x21, 0xca, 0x15, 0x7d, 0xc2}};
    typedef HRESULT(WINAPI * Create)(const GUID *, const GUID *, void **);
    Create create = (Create)GetProcAddress(LoadLibraryA("dxcompiler.dll"), "DxcCreateInstance");
    void *compiler, *result;
    if (!create || FAILED(create(&compiler_class, &compiler_3, &compiler))) return fail("DXC", "to load for", NULL);

    wchar_t wide_entry[32];
    mbstowcs(wide_entry, entry, 32);
    const wchar_t *arguments[] = {L"-E", wide_entry, L"-T", L"cs_6_0", L"-HV", L"2018"};
    struct { const void *text; SIZE_T size; UINT encoding; } buffer = {source, size, CP_UTF8};
    HRESULT status = METHOD(compiler, 3, void *, const wchar_t **, UINT32, void *, const GUID *, void **)(
        compiler, &buffer, arguments, 6, NULL, &operation_result, &result);
    if (FAILED(status)) return fail("DXC", entry, NULL);
    ID3DBlob *errors = NULL;
    METHOD(result, 3, HRESULT *)(result, &status);
    METHOD(result, 5, ID3DBlob **)(result, &errors);
    return FAILED(status) ? fail("DXC", entry, errors) : 0;
}

int main(int argc, char **argv) {
    size = fread(source, 1, sizeof source, fopen(argv[1], "rb"));
    for (int index = 2; index < argc; index++)
        if (fxc(argv[index]) || dxc(argv[index])) return 1;
    puts("  FXC and DXC accept it");
    return 0;
}
